"""The gateway's figures, for `/healthz` and `/metrics`."""

from collections.abc import Iterator

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from sharecam_ros.web.gateway import Gateway

__all__ = ["Monitor"]


class Monitor:
    """Reads a gateway when it is asked, on the gateway's event loop."""

    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self._registry = CollectorRegistry()
        ProcessCollector(registry=self._registry)
        self._registry.register(self)

    def health(self) -> dict[str, bool]:
        """Return which parts of the system the gateway hears."""
        gateway = self._gateway
        has_camera = gateway.state.camera in ("ready", "moving")
        return {"solver": gateway.has_solver, "camera": has_camera, "video": gateway.media.live}

    def metrics(self) -> bytes:
        """Return all figures in Prometheus's text format."""
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        """Yield the figures, as prometheus_client asks of a collector."""
        gateway, media = self._gateway, self._gateway.media
        for name, text, value in [
            ("connections", "Visitors connected to this gateway.", len(gateway.visitors)),
            ("voters", "Those of them who have a rectangle.", len(gateway.voters)),
            ("users", "Users whom the solver serves.", gateway.state.choice.users),
            ("zones", "Keep-out zones that are masked.", len(gateway.keeper.zones or ())),
            *((f"{part}_up", f"1 if the {part} works.", up) for part, up in self.health().items()),
        ]:
            yield GaugeMetricFamily(f"sharecam_{name}", text, value)
        yield CounterMetricFamily("sharecam_rejections", "Refused requests.", gateway.rejections)
        viewers = GaugeMetricFamily("sharecam_viewers", "Viewers of the video.", labels=["codec"])
        sent = CounterMetricFamily("sharecam_video_bytes", "Video sent.", labels=["codec"])
        for codec, video in (("jpeg", media.jpeg), ("h264", media.h264)):
            if video is not None:
                viewers.add_metric([codec], len(video))
                sent.add_metric([codec], video.sent_bytes)
        yield from (viewers, sent)
        skips = 0 if media.h264 is None else media.h264.skips
        yield CounterMetricFamily("sharecam_video_skips", "Times a viewer fell behind.", skips)
