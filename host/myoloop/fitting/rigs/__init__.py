"""Where EMG comes from and where the controller runs: a board, or a lab's amplifier and this computer.

It may use the layers below ``fitting``, and knows nothing of sessions or the page.
"""
