from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from stip.delivery.channels import Channel
from stip.delivery.push_services import PushServices
from stip.search.profile import DEFAULT_PROFILE, Profile
from stip.visitors.terms import Terms


@dataclass(frozen=True, slots=True)
class Options:
    """How a service is offered. Its own settings are `stip.service.settings`."""

    host: str = "127.0.0.1"
    port: int = 8470
    token: str | None = None  # the admin's; with none, whoever reaches loopback is the admin
    public: bool = False
    cors_origins: Sequence[str] = ()
    max_body: int = 256 << 20  # bytes, once unpacked
    max_connections: int = 10_000
    keep_alive: float = 15  # seconds between comments on an event stream
    stall_timeout: float = 60  # seconds
    allow_private_webhooks: bool = False
    webhook_delays: Sequence[float] | None = None  # None: the default
    channels: Mapping[str, Channel] = field(default_factory=dict)
    push: PushServices = field(default_factory=PushServices)
    visitors: Terms | None = None  # None: they are not admitted
    public_url: str | None = None  # for links in messages; None: where it listens
    search: Profile = DEFAULT_PROFILE
    fresh_search: bool = True  # False: only a search brings the indexes up to date
    image_origins: Sequence[str] = ()  # sites whose images the pages may show
    map_tiles: str | None = None  # a URL with {z}, {x} and {y}
    map_credit: str | None = None
