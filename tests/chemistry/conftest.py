import pytest

from enginecfd.chemistry import load_mechanism


@pytest.fixture(scope="session")
def mechanism():
    return load_mechanism()
