"""A sampling profiler at its unluckiest: it holds on to every frame of the Neo4j driver."""

import sys
import threading

_frames = []


def _hold(frame, event, _):
    if event == "call" and frame.f_globals.get("__name__", "").startswith("neo4j."):
        _frames.append(frame)


def start():
    """Watch this thread, and those that start later."""
    sys.setprofile(_hold)
    threading.setprofile(_hold)


def stop():
    """Let go of the frames, and return how many there were."""
    sys.setprofile(None)
    threading.setprofile(None)
    held = len(_frames)
    _frames.clear()
    return held
