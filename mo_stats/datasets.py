"""Five real samples of lifetimes from the Marshall-Olkin literature.

Examples
--------
>>> from mo_stats import datasets
>>> datasets.names()
['pumps', 'items', 'chemotherapy', 'components', 'transceiver']
"""

from ._data.bundled import info, load, names

__all__ = ["info", "load", "names"]
