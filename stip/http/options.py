from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from stip.delivery.channels import Channel
from stip.delivery.push_services import PushServices
from stip.search.profile import DEFAULT_PROFILE, Profile
from stip.visitors.terms import Terms


@dataclass(frozen=True, slots=True)
class Options:
    """How a service is offered. Its own settings are `stip.service.settings`."""

    host: str
    port: int
    token: str | None  # the admin's; with none, whoever reaches loopback is the admin
    public: bool
    cors_origins: Sequence[str]
    max_body: int  # bytes, once unpacked
    max_connections: int
    keep_alive: float  # seconds between comments on an event stream
    stall_timeout: float  # seconds
    allow_private_webhooks: bool
    webhook_delays: Sequence[float] | None  # None: the default
    channels: Mapping[str, Channel] = field(default_factory=dict)
    push: PushServices = field(default_factory=PushServices)
    visitors: Terms | None = None  # None: they are not admitted
    public_url: str | None = None  # for links in messages; None: where it listens
    search: Profile = DEFAULT_PROFILE
    fresh_search: bool = True  # False: only a search brings the indexes up to date
    image_origins: Sequence[str] = ()  # sites whose images the pages may show
