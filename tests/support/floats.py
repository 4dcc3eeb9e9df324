import pytest


def nearly(document):
    """`pytest.approx` for the floats of a nested document."""
    if isinstance(document, dict):
        return {key: nearly(value) for key, value in document.items()}
    if isinstance(document, list | tuple):
        return type(document)(map(nearly, document))
    return pytest.approx(document, nan_ok=True) if isinstance(document, float) else document
