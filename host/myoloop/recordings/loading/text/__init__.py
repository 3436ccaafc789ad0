"""Tables in text files, however they were saved: their encoding, layout, header and cells.

May use the rest of ``recordings``, but not the readers, which use it.
"""
