"""Releases the builds beside this file into a folder. Usage: executor.py FOLDER"""

import json
import os
import shutil
import sys
from pathlib import Path

BUILDS = Path(__file__).resolve().parent / "builds"
SITE = Path(sys.argv[1])


def stage(build):
    shutil.copytree(BUILDS / build, SITE / build, dirs_exist_ok=True)


def switch(build):
    (SITE / "next").unlink(missing_ok=True)
    (SITE / "next").symlink_to(build)
    (SITE / "next").replace(SITE / "live")


def check(build):
    if json.loads((SITE / "live" / "config.json").read_text())["workers"] < 1:
        raise ValueError(f"{build} has no workers")


def announce(build):
    with open(SITE / "announcements", "a") as announcements:
        print(build, "is live", file=announcements)


def discard(build):
    shutil.rmtree(SITE / build)


ACTIONS = {"!" + action.__name__: action for action in (stage, switch, check, announce, discard)}


def send(message):
    print(json.dumps(message), flush=True)


def remember(answer):
    """The log is what lets a later process answer a query."""
    log.write(json.dumps(answer) + "\n")
    log.flush()
    os.fsync(log.fileno())
    return answer


def perform(id, name, args):
    remember({"type": "unknown", "id": id})
    try:
        if not all(build in os.listdir(BUILDS) for build in args):
            raise ValueError("there is no such build")
        ACTIONS[name](*args)
    except (OSError, ValueError, KeyError) as error:
        return remember({"type": "failed", "id": id, "reason": str(error)})
    return remember({"type": "done", "id": id})


def recall(id):
    log.seek(0)
    answers = [json.loads(line) for line in log if line.endswith("}\n")]
    return {answer["id"]: answer for answer in answers}.get(id, {"type": "not-started", "id": id})


# An action is over before its `cancel` is read, so that needs no answer.
for line in sys.stdin:
    request = json.loads(line)
    if request["type"] == "hello":
        SITE.mkdir(parents=True, exist_ok=True)
        log = open(SITE / f"{request['run']}.log", "a+")
        send({"type": "hello", "protocol": 1})
    elif request["type"] == "perform":
        send(perform(request["id"], request["name"], request["args"]))
    elif request["type"] == "query":
        send(recall(request["id"]))
    elif request["type"] == "idle":
        send({"type": "stop"})
