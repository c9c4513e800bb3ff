"""The connection to an MQTT broker. Its secrets come from the environment."""

import json
import os
import ssl
import sys
from collections import deque
from collections.abc import Callable, Collection, Iterator
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion

from hs2pd_planner.errors import InputError

PORTS = {"mqtt": 1883, "mqtts": 8883}
KEEPALIVE = 5  # s
LARGEST = 500_000  # bytes of a message
WAITING = 5000  # messages; beyond that, the oldest are dropped


class Address(NamedTuple):
    host: str
    port: int
    user: str | None
    tls: ssl.SSLContext | None

    @classmethod
    def of(cls, url: str) -> "Address":
        try:
            parts = urlsplit(url)
            port = parts.port or PORTS[parts.scheme]
            if parts.scheme not in PORTS or not parts.hostname or parts.path.strip("/"):
                raise ValueError
        except (ValueError, KeyError):
            raise InputError("give the broker as mqtt://HOST:PORT or mqtts://HOST:PORT") from None
        if parts.password is not None:
            raise InputError(
                "every user of this machine can read a password in the broker's address; "
                "put it into HS2PD_MQTT_PASSWORD"
            )
        user = unquote(parts.username or "") or _secret("USERNAME")
        if _secret("PASSWORD") and not user:
            raise InputError("HS2PD_MQTT_PASSWORD needs HS2PD_MQTT_USERNAME")
        return cls(parts.hostname, port, user, _tls() if parts.scheme == "mqtts" else None)


def _secret(name: str) -> str | None:
    return os.environ.get(f"HS2PD_MQTT_{name}") or None


def _tls() -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=_secret("CA"))
    except OSError as error:
        raise InputError(f"HS2PD_MQTT_CA: {_secret('CA')}: {error.strerror}") from None
    try:
        if certificate := _secret("CERT"):
            context.load_cert_chain(certificate, _secret("KEY"), password="")
    except OSError as error:
        raise InputError(f"HS2PD_MQTT_CERT or HS2PD_MQTT_KEY: {error.strerror}") from None
    return context


class Message(NamedTuple):
    topic: str
    payload: bytes | None  # None if it was too large
    is_retained: bool


class Broker:
    """It connects again by itself. Nothing is kept for later: an old order must never arrive."""

    def __init__(self, address: Address, log: Callable[[str], None]):
        self._name, self._log, self._said = f"{address.host}:{address.port}", log, ""
        self._topics: Collection[str] = ()
        self._waiting = deque[Message](maxlen=WAITING)
        client = self._client = mqtt.Client(CallbackAPIVersion.VERSION2)
        client.username_pw_set(address.user, _secret("PASSWORD"))
        if address.tls:
            client.tls_set_context(address.tls)
        client.on_connect, client.on_message = self._on_connect, self._on_message
        client.on_disconnect, client.on_connect_fail = self._on_disconnect, self._on_failure
        client.reconnect_delay_set(1, 2)
        client.connect_async(address.host, address.port, KEEPALIVE)
        client.loop_start()

    @property
    def is_connected(self) -> bool:
        return self._client.is_connected()

    @property
    def trouble(self) -> str:
        return "" if self.is_connected else self._said or f"connecting to {self._name}"

    def subscribe(self, topics: Collection[str]) -> None:
        self._topics = topics
        if topics and self.is_connected:
            self._client.subscribe([(topic, int(topic.endswith("connection"))) for topic in topics])

    def publish(self, topic: str, message: dict[str, Any]) -> None:
        if self.is_connected:
            self._client.publish(topic, json.dumps(message, separators=(",", ":")))

    def take(self) -> Iterator[Message]:
        for _ in range(len(self._waiting)):
            yield self._waiting.popleft()

    def close(self) -> None:
        self._log = lambda _: None
        self._client.disconnect()
        self._client.loop_stop()

    def _say(self, text: str) -> None:
        if text != self._said:
            self._said = text
            self._log(text)

    def _on_connect(self, _: Any, __: Any, ___: Any, reason: Any, ____: Any) -> None:
        if reason.is_failure:
            hint = "check HS2PD_MQTT_USERNAME and HS2PD_MQTT_PASSWORD"
            self._say(f"the broker at {self._name} refuses us: {reason}; {hint}")
        else:
            self._say(f"connected to the broker at {self._name}")
            self.subscribe(self._topics)

    def _on_disconnect(self, *_: Any) -> None:
        if not self._said.startswith("the broker at"):
            self._say(f"the connection to the broker at {self._name} has ended; trying again")

    def _on_failure(self, *_: Any) -> None:
        # paho calls this while it handles the error, and does not pass it on.
        self._say(f"cannot reach the broker at {self._name}: {sys.exception()}; trying again")

    def _on_message(self, _: Any, __: Any, message: mqtt.MQTTMessage) -> None:
        payload = bytes(message.payload) if len(message.payload) <= LARGEST else None
        self._waiting.append(Message(message.topic, payload, message.retain))
