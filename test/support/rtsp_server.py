"""GStreamer's RTSP server, on 127.0.0.1 and TCP only. The system's Python runs this file.

usage: rtsp_server.py PORT [USER PASSWORD]. It prints its port, and a line for each event.
/video is H.264 with a key frame each second, and /jpeg is JPEG. Each picture is white at its top
left, and shows the time of its making as a row of bars at the bottom.
"""

import sys
import time

import gi

gi.require_versions(dict.fromkeys(("Gst", "GstRtsp", "GstRtspServer"), "1.0"))
from gi.repository import GLib, Gst, GstRtsp, GstRtspServer  # noqa: E402

WIDTH, HEIGHT, BITS = 320, 176, 20
SOURCE = (
    "appsrc name=source is-live=true do-timestamp=true format=time "
    f"caps=video/x-raw,format=I420,width={WIDTH},height={HEIGHT},framerate=15/1"
)
ENCODERS = {
    "/video": "x264enc tune=zerolatency speed-preset=ultrafast key-int-max=15 ! rtph264pay",
    "/jpeg": "jpegenc ! rtpjpegpay",
}


def draw(source, _length):
    time.sleep(1 / 15 - time.monotonic() % (1 / 15))
    ticks = int(time.monotonic() * 100)
    bars = b"".join(bytes([235 if ticks >> bit & 1 else 16]) * 16 for bit in range(BITS))
    top = bytes([235]) * (WIDTH // 2) + bytes([16]) * (WIDTH // 2)
    colour = bytes([128]) * (WIDTH * HEIGHT // 2)
    source.emit("push-buffer", Gst.Buffer.new_wrapped(top * 88 + bars * 88 + colour))


def configure(_factory, media):
    media.get_element().get_by_name("source").connect("need-data", draw)


def connected(_server, client):
    print("connected", flush=True)
    client.connect("closed", lambda _: print("closed", flush=True))


def main(port, *login):
    Gst.init(None)
    server = GstRtspServer.RTSPServer(address="127.0.0.1", service=port)
    token = GstRtspServer.RTSPToken()
    token.set_string("media.factory.role", "user")
    if login:
        auth = GstRtspServer.RTSPAuth()
        auth.set_supported_methods(GstRtsp.RTSPAuthMethod.DIGEST)
        auth.add_digest(*login, token)
        server.set_auth(auth)
    for path, encoder in ENCODERS.items():
        factory = GstRtspServer.RTSPMediaFactory()
        factory.set_launch(f"( {SOURCE} ! {encoder} name=pay0 )")
        factory.set_protocols(GstRtsp.RTSPLowerTrans.TCP)
        factory.set_shared(True)
        factory.connect("media-configure", configure)
        permissions = GstRtspServer.RTSPPermissions()
        for permission in ("access", "construct"):
            permissions.add_permission_for_role("user", f"media.factory.{permission}", True)
        factory.set_permissions(permissions)
        server.get_mount_points().add_factory(path, factory)
    server.connect("client-connected", connected)
    assert server.attach(None)
    print(f"port {server.get_bound_port()}", flush=True)
    GLib.MainLoop().run()


if __name__ == "__main__":
    main(*sys.argv[1:])
