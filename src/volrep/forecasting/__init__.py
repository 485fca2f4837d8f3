"""The recommended forecast in one call: `outlook` makes it, and `notes` says what to doubt."""

from volrep.forecasting.outlook import Outlook, forecast

__all__ = ["Outlook", "forecast"]
