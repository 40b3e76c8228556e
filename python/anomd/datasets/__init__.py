"""The data of Elamir's two papers of 2015, each as a dict of columns."""

from ._load import productivity, service_quality

__all__ = ["productivity", "service_quality"]
