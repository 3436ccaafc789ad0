"""The online tests, in which a wearer sees the hand that they control. They run on the samples' clock alone.

It may use ``evaluation`` and every layer below that, but not ``api``.
"""
