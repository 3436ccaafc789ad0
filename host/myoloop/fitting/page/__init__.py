"""The fitting page: a thin NiceGUI view of a session.

It may use the rest of ``fitting``, and whatever that may use.
"""
