"""What GDAL does not give of a raw OpenStreetMap extract, such as turn restrictions and barriers.

``extract`` opens a file. ``osmxml``, or ``pbf`` with ``blobs`` and ``protobuf``, gives its
``elements``, and ``gather`` keeps those that matter. For each restriction, ``binding`` says whether
a bus must obey it, and ``turns`` finds the path that it speaks of. ``tidy`` writes a plain copy of
a file that GDAL would misread.
"""
