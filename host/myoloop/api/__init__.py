"""The verbs that span layers, such as ``train`` and ``demo``. Programs get them from ``myoloop`` itself.

It may use ``evaluation`` and every layer below that, but not ``online_tests``.
"""
