"""The access settings, which come from the environment alone: no request can change them."""

import os
from dataclasses import dataclass, field
from ipaddress import ip_address
from urllib.parse import urlsplit

from cbmdash.engine.errors import InputError


@dataclass(frozen=True)
class Policy:
    """With no password, the server answers only its own machine."""

    password: str = field(default="", repr=False)
    token: str = field(default="", repr=False)
    allowed_hosts: frozenset[str] = frozenset()

    @classmethod
    def from_environment(cls) -> "Policy":
        """From CBMDASH_PASSWORD, CBMDASH_TOKEN and CBMDASH_ALLOWED_HOSTS."""
        hosts = os.environ.get("CBMDASH_ALLOWED_HOSTS", "").replace(",", " ").split()
        password, token = (os.environ.get(f"CBMDASH_{name}", "") for name in ("PASSWORD", "TOKEN"))
        return cls(
            password if password.strip() else "", token.strip(), frozenset(map(host_name, hosts)) - {""}
        )

    def check_address(self, host: str) -> None:
        """Refuse to listen beyond this machine without a password."""
        if not self.password and not is_loopback(host):
            raise InputError(
                f"Listening on '{host}' would open the workspace to other machines. Set CBMDASH_PASSWORD "
                "first, or leave out --host.",
                "host",
            )

    @property
    def warnings(self) -> list[str]:
        """Settings that protect less than they seem to."""
        if self.password or not (self.token or self.allowed_hosts):
            return []
        return ["CBMDASH_PASSWORD is not set, so whoever reaches this server needs no login or token."]


def host_name(address: str) -> str:
    """The name in 'name', 'name:port' or a URL, in lower case; empty if there is none."""
    try:
        return urlsplit(address if "://" in address else f"//{address}").hostname or ""
    except ValueError:
        return ""


def is_loopback(name: str) -> bool:
    """Whether `name` can only mean this machine. No other name is looked up: DNS could lie."""
    try:
        address = ip_address(name)
    except ValueError:
        return name.lower() == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback
