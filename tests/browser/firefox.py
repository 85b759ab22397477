"""Drive a stock Firefox over WebDriver BiDi, which it speaks itself. Playwright needs a patched build."""

import contextlib
import itertools
import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from urllib.parse import urlsplit

import websocket

from tests.serving import wait_until

PATIENCE = int(os.environ.get("PATIENCE_MS", 90_000)) / 1000
MISSING = "No Firefox was found. Install one, and put it on the PATH or name it in FIREFOX."


def find_firefox():
    names = [os.environ.get("FIREFOX", ""), "firefox-esr", "firefox"]
    return next(filter(None, map(shutil.which, names)), None)


@contextlib.contextmanager
def firefox():
    program = find_firefox()
    assert program, MISSING
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [program, "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0"]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | {"HOME": profile})
        try:
            address = Path(profile, "WebDriverBiDiServer.json")
            wait_until(lambda: process.poll() is not None or (address.exists() and address.read_text()), 120)
            assert process.poll() is None, "Firefox did not start."
            url = "ws://{ws_host}:{ws_port}/session".format(**json.loads(address.read_text()))
            with contextlib.closing(
                websocket.create_connection(url, PATIENCE, suppress_origin=True)
            ) as socket:
                yield Firefox(socket)
        finally:
            process.terminate()
            try:
                process.wait(30)
            finally:
                process.kill()


class Firefox:
    def __init__(self, socket):
        self._socket, self._ids, self.events = socket, itertools.count(), []
        self.send("session.new", capabilities={})
        self.send("session.subscribe", events=["log.entryAdded", "network.beforeRequestSent"])

    def send(self, method, **parameters):
        self._socket.send(json.dumps({"id": next(self._ids), "method": method, "params": parameters}))
        while (message := json.loads(self._socket.recv()))["type"] == "event":
            self.events.append(message["params"])
        assert message["type"] == "success", message
        return message["result"]

    def faults(self, url):
        """Errors in any console, and any page's requests to other hosts than that of `url`."""
        errors = [event["text"] for event in self.events if event.get("level") == "error"]
        asked = [event["request"]["url"] for event in self.events if "request" in event]
        return errors + [each for each in asked if urlsplit(each).netloc not in ("", urlsplit(url).netloc)]


class Tab:
    """Each has storage of its own, as if it were in another browser."""

    def __init__(self, browser, url):
        self.browser, self.url = browser, url
        self.user = browser.send("browser.createUserContext")["userContext"]
        self.context = browser.send("browsingContext.create", type="window", userContext=self.user)["context"]
        self.send("browsingContext.setViewport", viewport={"width": 1440, "height": 900})

    def send(self, method, **parameters):
        return self.browser.send(method, context=self.context, **parameters)

    def close(self):
        self.browser.send("browser.removeUserContext", userContext=self.user)

    def _evaluate(self, expression):
        target = {"context": self.context}
        answer = self.browser.send("script.evaluate", expression=expression, target=target, awaitPromise=True)
        assert answer["type"] == "success", answer
        return answer["result"]

    def value(self, expression):
        return json.loads(self._evaluate(f"JSON.stringify(({expression}) ?? null)")["value"])

    def wait_for(self, expression):
        wait_until(lambda: self.value(f"Boolean({expression})"), PATIENCE)
        return self

    def settle(self):
        while True:
            self.wait_for("document.documentElement.dataset.busy === 'false'")
            self._evaluate(
                "(async () => { for (const _ of '123') await new Promise(requestAnimationFrame) })()"
            )
            if self.value("document.documentElement.dataset.busy") == "false":
                return self

    def open(self, link=""):
        self.send("browsingContext.navigate", url=self.url + link, wait="complete")
        return self.settle()

    def reload(self):
        self.send("browsingContext.reload", wait="complete")
        return self.settle()

    def element(self, selector, text=""):
        found = f"[...document.querySelectorAll({json.dumps(selector)})]"
        found += f".find((el) => el.textContent.includes({json.dumps(text)}))"
        self.wait_for(found)._evaluate(f"{found}.scrollIntoView({{block: 'nearest'}})")
        return {"sharedId": self._evaluate(found)["sharedId"]}

    def click(self, selector, text=""):
        origin = {"type": "element", "element": self.element(selector, text)}
        steps = [{"type": "pointerMove", "x": 0, "y": 0, "origin": origin}]
        steps += [{"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp")]
        self.send("input.performActions", actions=[{"type": "pointer", "id": "mouse", "actions": steps}])
        return self.settle()

    def keys(self, text):
        steps = [{"type": kind, "value": key} for key in text for kind in ("keyDown", "keyUp")]
        self.send("input.performActions", actions=[{"type": "key", "id": "keyboard", "actions": steps}])
        return self.settle()

    def upload(self, path):
        self.send("input.setFiles", element=self.element("input[type=file]"), files=[str(path)])
        return self.settle()

    def text(self, selector):
        return self.value(f"document.querySelector({json.dumps(selector)})?.innerText")

    def readout(self, name):
        return self.text(f'[data-readout="{name}"] .value')
