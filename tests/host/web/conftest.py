import threading
from contextlib import ExitStack, contextmanager

import httpx
import pytest

from benchmarks.browser import headless_chromium
from benchmarks.synthetic_board import SyntheticBoard, synthetic_rig, wait_until
from tests.system import require
from wickwatch.host.alerts import Alerter
from wickwatch.host.provisioning.enrolment import enrol
from wickwatch.host.service import Service
from wickwatch.host.service.listening import LOOPBACK, listen
from wickwatch.host.web.server import build_server

PATIENCE_MS = 30_000
SCREENS = {
    "desktop": {"viewport": {"width": 1280, "height": 900}},
    "phone": {"viewport": {"width": 360, "height": 700}, "has_touch": True, "is_mobile": True},
}


class Screen:
    def __init__(self, page, touch):
        self.page, self.touch = page, touch

    def __call__(self, selector):
        return self.page.locator(selector)

    def press(self, selector, **options):
        (self.page.tap if self.touch else self.page.click)(selector, **options)

    def fits(self):
        return self.page.evaluate("document.documentElement.scrollWidth") <= self.page.viewport_size["width"]


class Host:
    """The service, the alerter and the web server in this process, with a synthetic board."""

    token = "the-token"

    def __init__(self, stack, data, rig):
        self.data, self.port = data, 0
        self.board = SyntheticBoard(enrol(data, rig))
        self.service = stack.enter_context(Service(data))
        stack.enter_context(self.board.connect(self.service.broker.host, self.service.broker.port))
        self.alerter = Alerter(self.service)
        self.alerter.start()
        stack.callback(self.alerter.stop)
        self.start_http()
        stack.callback(self.stop_http)
        self.url = f"http://127.0.0.1:{self.port}"
        self.stranger = stack.enter_context(
            httpx.Client(base_url=self.url, verify=False, trust_env=False, timeout=60)
        )
        self.owner = stack.enter_context(
            httpx.Client(base_url=f"{self.url}/api/v1", verify=False, trust_env=False, timeout=60)
        )
        self.owner.headers["Authorization"] = f"Bearer {self.token}"
        self.board.tick_until(lambda: self.service.live(rig.id))

    def start_http(self):
        listener = listen(LOOPBACK, self.port, "--port")
        self.port = listener.getsockname()[1]
        self._server = build_server(self.service, self.alerter, listener, self.token)
        self._thread = threading.Thread(target=self._server.run, args=([listener],))
        self._thread.start()
        wait_until(lambda: self._server.started)

    def stop_http(self):
        self._server.should_exit = True
        self._thread.join()

    def command(self, do, **fields):
        """The ticket, once the board has answered."""
        ticket = self.owner.post(f"/rigs/{self.board.rig.id}/commands", json={"do": do, **fields}).json()
        self.board.tick_until(lambda: self.service.ticket(ticket["id"]).state != "pending")
        self.board.deliver()
        return self.owner.get(f"/commands/{ticket['id']}").json()

    @contextmanager
    def ticking(self):
        """The board sends live samples meanwhile."""
        over = threading.Event()

        def tick():
            while not over.wait(0.05):
                self.board.sample()

        thread = threading.Thread(target=tick)
        thread.start()
        try:
            yield
        finally:
            over.set()
            thread.join()


@pytest.fixture
def start_host(tmp_path):
    with ExitStack() as stack:
        yield lambda rig=None: Host(stack, tmp_path, rig or synthetic_rig())


@pytest.fixture
def host(start_host):
    return start_host()


@pytest.fixture(scope="module")
def browser():
    with headless_chromium(require("chromium")) as browser:
        yield browser


@contextmanager
def watched_page(browser, **screen):
    """Fails the test if a script throws, breaks the content policy, or asks anything of another machine."""
    from playwright.sync_api import expect

    expect.set_options(timeout=PATIENCE_MS)
    faults = []
    with browser.new_context(**screen) as context:
        context.on("weberror", lambda fault: faults.append(fault.error.stack))
        context.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
        page = context.new_page()
        page.on("request", lambda request: "//127.0.0.1:" in request.url or faults.append(request.url))
        yield page
    assert faults == []


@pytest.fixture
def page(browser):
    with watched_page(browser, **SCREENS["desktop"]) as page:
        yield page


@pytest.fixture(params=SCREENS)
def screen(browser, request):
    """The page on each screen. It is tapped on the phone, and clicked on the desktop."""
    with watched_page(browser, **SCREENS[request.param]) as page:
        yield Screen(page, request.param == "phone")


@pytest.fixture(scope="module")
def shared_host(tmp_path_factory):
    with ExitStack() as stack:
        yield Host(stack, tmp_path_factory.mktemp("data"), synthetic_rig())
