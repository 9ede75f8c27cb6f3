"""A visitor of the real server who speaks its protocol, so that thirty cost less than one browser."""

import asyncio
import time
from contextlib import asynccontextmanager

from streamlit.proto.Alert_pb2 import Alert
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.asyncio.client import connect

PATIENCE_SECONDS = 180


@asynccontextmanager
async def student(address, link):
    stream = f"{address.replace('http', 'ws', 1)}/_stcore/stream"
    options = {"max_size": None, "ping_interval": None, "open_timeout": PATIENCE_SECONDS}
    async with connect(stream, subprotocols=["streamlit"], proxy=None, **options) as socket:
        yield Student(socket, link)


class Student:
    """Each action waits until the page has run to its end, or `until` holds, and gives the seconds taken."""

    def __init__(self, socket, link):
        self.socket, self.elements, self.page_hash = socket, {}, ""
        self.page, _, self.query = link.partition("?")

    async def open(self, until=None):
        return await self._rerun([], until)

    async def slide(self, slider, value):
        """`value` is a number, or one of the slider's options."""
        kind = "string_array_value" if isinstance(value, str) else "double_array_value"
        return await self._rerun([WidgetState(id=slider.id, **{kind: {"data": [value]}})])

    async def pick(self, radio, option):
        return await self._rerun([WidgetState(id=radio.id, string_value=option)])

    async def press(self, label, until=None):
        return await self._rerun([WidgetState(id=self.named("button", label).id, trigger_value=True)], until)

    async def wait(self, until=None):
        async with asyncio.timeout(PATIENCE_SECONDS):
            while not self._take(ForwardMsg.FromString(await self.socket.recv())):
                if until and until(self):
                    return

    def all(self, kind):
        return [getattr(element, kind) for element in self.elements.values() if element.HasField(kind)]

    def named(self, kind, label):
        return next((each for each in self.all(kind) if each.label.replace("\\", "").startswith(label)), None)

    @property
    def errors(self):
        alerts = [alert.body.replace("\\", "") for alert in self.all("alert") if alert.format == Alert.ERROR]
        return alerts + [error.message for error in self.all("exception")]

    async def _rerun(self, widgets, until=None):
        state = {"page_name": self.page, "page_script_hash": self.page_hash, "query_string": self.query}
        message, began = (
            BackMsg(rerun_script=state | {"widget_states": {"widgets": widgets}}),
            time.monotonic(),
        )
        self.elements = {}
        await self.socket.send(message.SerializeToString())
        await self.wait(until)
        return time.monotonic() - began

    def _take(self, message):
        """Whether this message ends the run."""
        match message.WhichOneof("type"):
            case "new_session":
                self.elements = {}
            case "navigation":
                self.page_hash = message.navigation.page_script_hash
            case "page_info_changed":
                self.query = message.page_info_changed.query_string
            case "delta":
                # An empty element takes the place of all that was at its path.
                path = tuple(message.metadata.delta_path)
                if message.delta.new_element.HasField("empty"):
                    self.elements = {at: e for at, e in self.elements.items() if at[: len(path)] != path}
                self.elements[path] = message.delta.new_element
            case "script_finished":
                return message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN
        return False
