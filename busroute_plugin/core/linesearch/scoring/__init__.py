"""Measuring a given line as a proposal is measured."""
