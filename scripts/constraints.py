"""Print the pins that keep pip from replacing the libraries that came with QGIS."""

from importlib import import_module

for name in ("numpy", "pandas", "scipy"):
    print(f"{name}=={import_module(name).__version__}")
