"""What every reader and writer of layers uses: sources, tables, fields and the frame."""
