import pytest
from support.ros import Peer, private_domain


@pytest.fixture
def domain():
    with private_domain() as number:
        yield number


@pytest.fixture
def peer(domain):
    with Peer(domain) as node:
        yield node
