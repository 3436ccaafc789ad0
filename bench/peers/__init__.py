"""myoloop side by side with other libraries. See docs/benchmarks.md.

May use any part of myoloop. The product uses nothing from here.
"""
