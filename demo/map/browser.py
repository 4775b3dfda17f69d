"""Drives a headless Chromium, for the tests and for the screenshot of the docs.

Usage: browser.py URL PICTURE"""

import base64
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, Self

FLAGS = [
    "--headless",
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--no-first-run",
    "--disable-quic",
    "--disable-sync",
    "--disable-component-update",
    "--disable-background-networking",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--remote-debugging-pipe",
]
SETTLE = """(async () => {
    const pause = () => new Promise((go) => setTimeout(go, 50));
    for (let tries = 0; !document.getElementById("status")?.textContent; tries++, await pause()) {
        if (tries > 1200) throw new Error("the map has not loaded");
    }
    map.triggerRepaint();
    await map.once("idle");
})()"""


class Browser:
    def __init__(self, width: int = 900, height: int = 560) -> None:
        names = ["chromium", "chromium-browser", "google-chrome"]
        program = next(filter(None, map(shutil.which, names)), names[0])
        self.profile = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        # Its sandbox cannot start for root.
        flags = [*FLAGS, *(["--no-sandbox"] if os.geteuid() == 0 else [])]
        # It takes commands on descriptor 3, and answers on 4.
        piped = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh"]
        self.process = subprocess.Popen(
            [*piped, program, *flags, f"--user-data-dir={self.profile.name}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )
        self.unread = b""
        self.events: list[dict[str, Any]] = []
        self.session: dict[str, str] = {}
        page = self.send("Target.createTarget", url="about:blank")
        self.session = self.send("Target.attachToTarget", **page, flatten=True)
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.send("Emulation.setDeviceMetricsOverride", **size)
        for domain in ["Runtime", "Log", "Network"]:
            self.send(f"{domain}.enable")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.process.terminate()
        self.process.communicate()
        self.profile.cleanup()

    def send(self, method: str, **parameters: Any) -> Any:
        assert self.process.stdin and self.process.stdout
        command = {"id": 1, "method": method, "params": parameters, **self.session}
        self.process.stdin.write(json.dumps(command).encode() + b"\0")
        while True:
            while b"\0" not in self.unread:
                if not (more := self.process.stdout.read(1 << 16)):
                    raise RuntimeError("Chromium has ended")
                self.unread += more
            text, self.unread = self.unread.split(b"\0", 1)
            message = json.loads(text)
            if "id" not in message:
                self.events.append(message)
            elif "error" in message or "exceptionDetails" in message["result"]:
                raise RuntimeError(f"{method}: {message}")
            else:
                return message["result"]

    def value(self, script: str) -> Any:
        reply = self.send(
            "Runtime.evaluate", expression=script, awaitPromise=True, returnByValue=True
        )
        return reply["result"].get("value")

    def open(self, url: str) -> None:
        self.send("Page.navigate", url=url)
        self.settle()

    def settle(self) -> None:
        """Waits until the map has drawn all its tiles."""
        self.value(SETTLE)

    def click(self, x: float, y: float) -> None:
        for kind in ["mousePressed", "mouseReleased"]:
            self.send("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", clickCount=1)
        self.settle()

    def screenshot(self) -> bytes:
        return base64.b64decode(self.send("Page.captureScreenshot")["data"])


if __name__ == "__main__":
    with Browser() as browser:
        browser.open(sys.argv[1])
        browser.click(430, 330)
        Path(sys.argv[2]).write_bytes(browser.screenshot())
