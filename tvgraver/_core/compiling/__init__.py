"""How a kernel gets from Python source to machine code. `_core/compiled.py` is the way in."""
