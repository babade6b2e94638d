"""`wec watch` in headless Chromium, against a real rehearsal.

The rate is low and every wait is for a condition, so that a busy machine changes nothing.
"""

import http.client
import json
import re
import signal
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest
import yaml
from playwright.sync_api import expect
from support.browser import chromium
from support.ros import Peer, needs_ros, private_domain, wait_for, wec

pytestmark = [needs_ros, pytest.mark.ros, pytest.mark.realtime]

NAME = "<img src=x onerror=alert(1)> buoy"
KEYS = [
    *("rehearse:=true", "controller:=p", "estimator:=kalman", "rate:=10", "duration:=3000"),
    *("tank.stale:=4", "tank.ramp:=0.5", "pto.force_limit:=4000"),
]


class Session:
    """A rehearsal, its page's server, and a node that receives what the tank really publishes."""

    def __init__(self, tank, watch, peer):
        from std_msgs.msg import String
        from wec_control.msg import Motion

        from wec_ros import qos

        self.tank, self.watch, self.peer, self._states = tank, watch, peer, []
        self.motions = peer.listen(Motion, "motion")
        peer.node.create_subscription(String, "tank/state", self._states.append, qos.LATCHED)
        self.address = wait_for(lambda: re.search(r"http://\S+", watch.output))[0]
        self.token = self.address.partition("#token=")[2]
        peer.spin_until(lambda: self.motions and self._states)
        # The page's server answers before it has discovered the tank.
        token = {"Authorization": f"Bearer {self.token}"}
        wait_for(lambda: json.loads(self.request("GET", "/api/state", **token)[1])["is_tank"])

    def state(self):
        self.peer.spin_for(0.5)
        return self._states[-1].data

    def request(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection(urlsplit(self.address).netloc, timeout=60)
        try:
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            return response.status, response.read().decode()
        finally:
            connection.close()


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    folder = tmp_path_factory.mktemp("watched")
    built_in = Path(__file__).parents[2] / "wec_core/devices/built_in/wavebot.yaml"
    device = yaml.safe_load(built_in.read_text(encoding="utf-8")) | {"name": NAME}
    (folder / "buoy.yaml").write_text(yaml.safe_dump(device), encoding="utf-8")
    words = ["wavebot", *KEYS, f"device:={folder / 'buoy.yaml'}", "--out", folder / "run"]
    with (
        private_domain() as domain,
        Peer(domain) as peer,
        wec("tank", *words, domain=domain) as tank,
    ):
        peer.spin_until(lambda: "wec_tank_node" in peer.node.get_node_names())
        with wec("watch", domain=domain) as watch:
            yield Session(tank, watch, peer)


@pytest.fixture(scope="module")
def page(session):
    expect.set_options(timeout=90_000)
    with chromium() as browser:
        page, faults = browser.new_page(viewport={"width": 1180, "height": 800}), []
        own = (session.address.partition("#")[0], "data:")
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda sent: sent.url.startswith(own) or faults.append(sent.url))
        page.set_default_timeout(120_000)
        page.goto(session.address)
        yield page
    assert faults == []


def press(page, button, state):
    """Press until the state follows; on a busy machine a late sensor may refuse one arming."""

    def has_followed():
        if page.text_content("#state") != state and page.is_enabled(button):
            page.click(button)
            page.wait_for_timeout(1000)
        return page.text_content("#state") == state

    wait_for(has_followed)


def test_only_the_page_itself_with_its_token_is_obeyed(session):
    token = {"Authorization": f"Bearer {session.token}"}
    for headers, status in (
        ({}, 401),
        ({"Authorization": "Bearer guess"}, 401),
        ({**token, "Origin": "http://other.example"}, 403),
        ({**token, "Origin": "null"}, 403),
        ({**token, "Host": "other.example", "Origin": "http://other.example"}, 403),
    ):
        assert session.request("POST", "/api/arm", **headers)[0] == status
        assert session.request("GET", "/api/state", **headers)[0] == status
    assert session.request("GET", "/api/arm", **token)[0] == 405
    assert session.request("POST", "/api/set", "[1", **token)[0] == 400
    assert session.state() == "disarmed"
    assert session.token not in session.request("GET", "/")[1]
    assert json.loads(session.request("GET", "/api/state", **token)[1])["is_tank"]
    sockets = psutil.Process(session.watch.pid).net_connections("tcp")
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}


def test_the_curves_move_and_are_those_of_the_tank(session, page):
    expect(page.locator("#state")).to_have_text("disarmed")
    expect(page.locator("#title")).to_have_text(f"{NAME} · rehearsal")
    expect(page.locator("#sensors")).to_contain_text("heave position")
    curve = "document.getElementById('plot').data?.[0].y ?? []"
    first = wait_for(lambda: page.evaluate(curve))
    later = wait_for(lambda: (found := page.evaluate(curve))[-1:] != first[-1:] and found)
    session.peer.spin_until(lambda: later[-1] in {m.position[0] for m in session.motions})
    expect(page.locator("#plot")).to_contain_text("limit ±4,000 N")


def test_settings_arming_and_disarming_reach_the_tank(session, page):
    def apply(key, text, answer):
        page.fill(f"[name='{key}']", text)
        page.click("#apply")
        expect(page.locator("#answer")).to_contain_text(answer)

    page.select_option("[name='controller.kind']", "pi")
    page.click("#apply")
    expect(page.locator("#controller")).to_have_text("pi")
    apply("controller.ki", "-1e6", "would be unstable")

    page.reload()  # Which forgets the refused value.
    press(page, "#arm", "armed")
    assert session.state() == "armed"
    apply("pto.force_limit", "5000", "cannot be raised while armed")
    apply("pto.force_limit", "100", "the guard keeps pto.force_limit 100")
    session.peer.spin_for(0.5)
    since = len(session.motions) + 3
    session.peer.spin_until(lambda: len(session.motions) > since + 25)
    assert max(abs(each.pto_force[0]) for each in session.motions[since:]) == pytest.approx(100)

    page.click("#disarm")
    expect(page.locator("#state")).to_have_text("disarmed")
    assert session.state().startswith("disarmed")
    session.peer.spin_until(lambda: all(m.pto_force[0] == 0 for m in session.motions[-5:]))


def test_a_fault_is_shown_with_its_reason(session, page):
    press(page, "#arm", "armed")
    rig = session.tank.node("wec_tank_node.rehearsal")
    rig.suspend()
    try:
        expect(page.locator("#state")).to_have_text("fault")
        assert session.state().startswith(f"fault: {page.text_content('#reason')[:20]}")
        assert page.text_content("#reason")
    finally:
        rig.resume()


def test_a_page_without_its_server_says_so_and_the_loop_goes_on(session, page):
    session.watch.signal_all(signal.SIGKILL)
    expect(page.locator("#state")).to_have_text("stale")
    expect(page.locator("#reason")).to_contain_text("has not answered")
    session.peer.spin_for(0.5)
    since = len(session.motions)
    session.peer.spin_until(lambda: len(session.motions) > since + 10)
