"""Data-oriented parsing: LFG-DOP and Tree-DOP (Bod 2000)."""
