"""Real lifetimes: five samples from the Marshall-Olkin literature, and three censored tables.

Examples
--------
>>> from mo_stats import datasets
>>> datasets.names()
['pumps', 'items', 'chemotherapy', 'components', 'transceiver']
"""

from ._data.bundled import info, load, names, table

__all__ = ["info", "load", "names", "table"]
