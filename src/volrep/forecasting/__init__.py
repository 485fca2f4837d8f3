"""The recommended forecast in one call: `outlook` makes it, and the other files write its notes."""

from volrep.forecasting.outlook import Outlook, forecast

__all__ = ["Outlook", "forecast"]
