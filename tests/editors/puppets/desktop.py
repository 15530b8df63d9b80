"""The first process of a test's desktop: it starts the screen and the editor, types, looks, and calls the library."""

import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

from PIL import ImageGrab
from remote import serve

import inpaint_core


def start_screen():
    reader, writer = os.pipe()
    command = ["Xvfb", "-displayfd", str(writer), "-screen", "0", "1440x900x24", "-dpi", "96", "-nolisten", "tcp"]
    subprocess.Popen(command, pass_fds=[writer])
    with os.fdopen(reader) as number:
        os.environ["DISPLAY"] = ":" + number.readline().strip()
    start("openbox")
    bus = subprocess.Popen(["dbus-daemon", "--session", "--print-address"], stdout=subprocess.PIPE, text=True)
    os.environ["DBUS_SESSION_BUS_ADDRESS"] = bus.stdout.readline().strip()


def start(*command, **environment):
    process = subprocess.Popen(command, env={**os.environ, **environment})
    if folder := environment.get("PUPPET_FOLDER"):
        threading.Thread(target=lambda: Path(folder, "ended").write_text(str(process.wait())), daemon=True).start()


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return done.returncode, done.stdout, done.stderr


def screenshot(box=None):
    picture = ImageGrab.grab(box, xdisplay=os.environ["DISPLAY"])
    return picture.size, picture.tobytes()


def engines():
    """This desktop has process numbers of its own, so these can only be its editor's."""
    return [int(pid) for pid in run("pgrep", "--full", "inpaint_core.engine$")[1].split()]


def kill(pid, how="SIGKILL"):
    os.kill(pid, signal.Signals[how])


def cpu_seconds(pid):
    stat = Path(f"/proc/{pid}/stat")
    fields = stat.read_text().rpartition(")")[2].split() if stat.exists() else [0] * 13
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def library(name, *arguments, **options):
    return getattr(inpaint_core, name)(*arguments, **options)


def time_heal(photo, hole):
    start = time.perf_counter()
    inpaint_core.heal(photo, hole)
    return time.perf_counter() - start


serve(sys.argv[1], globals())
