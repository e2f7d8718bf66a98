"""A page in headless Chromium, worked with the mouse through the DevTools pipe."""

import base64
import contextlib
import json
import os
import select
import shutil
import subprocess
import time

import pytest

FLAGS = (
    "--headless --no-sandbox --disable-gpu --disable-background-networking --no-first-run "
    "--remote-debugging-pipe --window-size=1100,1100"
)
needs_chromium = pytest.mark.skipif(
    not shutil.which("chromium"), reason="Chromium is not installed"
)


class Tab:
    """`errors` holds what the page threw or was refused, and `requests` what it loaded."""

    def __init__(self, process):
        self.process, self.pending, self.sent, self.session = process, b"", 0, {}
        self.errors, self.requests = [], []
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")

    def call(self, method, **params):
        self.sent += 1
        message = {"id": self.sent, "method": method, "params": params, **self.session}
        os.write(self.process.stdin.fileno(), json.dumps(message).encode() + b"\0")
        while True:
            while b"\0" not in self.pending:
                assert select.select([self.process.stdout], [], [], 120)[0], "Chromium is silent"
                chunk = os.read(self.process.stdout.fileno(), 1 << 20)
                assert chunk, "Chromium ended"
                self.pending += chunk
            text, self.pending = self.pending.split(b"\0", 1)
            reply = json.loads(text)
            if reply.get("id") == self.sent:
                return reply["result"]
            if reply.get("method") == "Network.requestWillBeSent":
                self.requests.append(reply["params"]["request"]["url"].partition(":")[0])
            is_error = reply.get("params", {}).get("entry", {}).get("level") == "error"
            if is_error or reply.get("method") == "Runtime.exceptionThrown":
                self.errors.append(reply["params"])

    def value(self, expression):
        reply = self.call("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def text(self, selector):
        """What a reader sees of an element."""
        element = f"document.querySelector('{selector}')"
        return self.value(f"{element}?.checkVisibility() ? {element}.innerText : ''")

    def wait_for(self, selector, text):
        deadline = time.monotonic() + 60
        while self.text(selector) != text:
            assert not self.errors
            assert time.monotonic() < deadline, self.text(selector)
            time.sleep(0.02)

    def open(self, path):
        self.call("Page.navigate", url=path.as_uri())

    def set(self, selector, value):
        self.value(
            f"{{const e = document.querySelector('{selector}'); e.value = {json.dumps(value)};"
            "for (const name of ['input', 'change']) e.dispatchEvent(new Event(name));}"
        )

    def rectangle(self, selector):
        """Left, top, width and height, once it is in view."""
        return self.value(
            f"{{const e = document.querySelector('{selector}');"
            "e.scrollIntoView({block: 'nearest'});"
            "const r = e.getBoundingClientRect(); [r.x, r.y, r.width, r.height]}"
        )

    def mouse(self, kind, x, y, **options):
        self.call("Input.dispatchMouseEvent", type=f"mouse{kind}", x=x, y=y, **options)

    def click(self, selector):
        left, top, width, height = self.rectangle(selector)
        for kind in ("Pressed", "Released"):
            self.mouse(kind, left + width / 2, top + height / 2, button="left", clickCount=1)

    def screenshot(self):
        return base64.b64decode(self.call("Page.captureScreenshot")["data"])


@contextlib.contextmanager
def chromium(profile):
    # Chromium reads commands from descriptor 3 and answers on 4.
    shell = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh"]
    command = [*shell, "chromium", *FLAGS.split(), f"--user-data-dir={profile}"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield Tab(process)
        finally:
            process.terminate()
