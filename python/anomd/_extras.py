"""Optional dependencies, imported when first needed."""

import importlib
from types import ModuleType


def require(module_name: str, extra: str | None = None) -> ModuleType:
    """Import a module, or say how to install it: with anomd's `extra`, or on its own."""
    package = module_name.partition(".")[0]
    try:
        return importlib.import_module(module_name)
    except ModuleNotFoundError as error:
        if error.name is None or error.name.partition(".")[0] != package:
            raise  # It is installed but broken, and the original message says how.
        how = f"install it, as in pip install {package}"
        if extra:
            how = f'install the "{extra}" extra, as in pip install ".[{extra}]" from a checkout'
        raise ImportError(f"this needs {package}: {how}", name=package) from None
