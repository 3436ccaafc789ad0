"""The serial link to a board: frames, messages and the client. docs/protocol.md is the specification."""
