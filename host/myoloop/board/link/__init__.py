"""The serial link to a board: packets, messages and the client. docs/protocol.md is the specification.

May use ``controller``, the bindings, and ``emulator`` to open its port; none of the verbs in ``board``.
"""
