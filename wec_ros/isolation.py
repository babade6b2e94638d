"""Keep runs on one computer apart from each other, and from a real tank."""

import fcntl
import os
import random
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path

from wec_core.errors import InputError, warn
from wec_core.scenario import Scenario
from wec_core.scenario.kinds import EXTERNAL, STAGES

# Low numbers are what people choose by hand, and Linux's ephemeral ports begin above 101.
_PRIVATE_DOMAINS = range(60, 102)


@contextmanager
def isolate(
    scenario: Scenario, part: str = "all", own_domain: bool = True
) -> Iterator[tuple[str, dict[str, str]]]:
    """Reserve a DDS domain and namespace; yield the namespace and the nodes' extra environment.

    ROS_DOMAIN_ID is respected. Without it, a run that has no outside partner gets a domain of its
    own, if `own_domain`. A second run in the same domain and namespace moves to another.
    """
    namespace = "/" + (scenario.namespace or "").strip("/")
    if part != "all":  # The network is the user's, and the source checks that it is the only one.
        yield namespace, {}
        return
    is_real_tank = scenario.tank is not None and not scenario.tank.rehearse
    has_partner = scenario.tank is not None or any(
        getattr(scenario, role).kind == EXTERNAL for role in STAGES
    )
    environment = {}
    if not is_real_tank and "ROS_AUTOMATIC_DISCOVERY_RANGE" not in os.environ:
        environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    domain = os.environ.get("ROS_DOMAIN_ID") or "0"
    with ExitStack() as locks:
        if own_domain and not os.environ.get("ROS_DOMAIN_ID") and not has_partner:
            for domain in map(str, random.sample(_PRIVATE_DOMAINS, len(_PRIVATE_DOMAINS))):
                if _reserve(locks, domain, ""):
                    break
            environment["ROS_DOMAIN_ID"] = domain
        if not _reserve(locks, domain, namespace):
            if is_real_tank or scenario.namespace or (has_partner and not scenario.tank):
                raise InputError(
                    f"namespace: another run is the source of motion in {namespace} on ROS domain "
                    f"{domain}; give this one its own namespace:= or ROS_DOMAIN_ID"
                )
            namespace = next(f"/run{n}" for n in count(2) if _reserve(locks, domain, f"/run{n}"))
            warn(
                f"another run is using ROS domain {domain}, so this one's topics are in {namespace}"
            )
        yield namespace, environment


def domains_in_use() -> list[int]:
    """Return the DDS domains in which this user's launched runs are, on this computer."""
    domains = set()
    for path in _lock_folder().glob("*-*.lock"):
        domain = path.name.partition("-")[0]
        with path.open() as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                domains |= {int(domain)} if domain.isdecimal() else set()
    return sorted(domains)


def _lock_folder() -> Path:
    return Path(tempfile.gettempdir(), f"wec_control-{os.getuid()}")


def _reserve(locks: ExitStack, domain: str, namespace: str) -> bool:
    """Take a lock that the system releases however this process ends."""
    folder = _lock_folder()
    folder.mkdir(mode=0o700, exist_ok=True)
    file = locks.enter_context((folder / f"{domain}{namespace}.lock".replace("/", "-")).open("a"))
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
