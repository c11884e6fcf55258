import asyncio

from sharecam_ros.web.fanout import Fanout


class Inbox:
    def __init__(self):
        self.messages = []

    def send(self, _kind, message):
        self.messages.append(message)


def test_a_batch_goes_at_once_and_the_rest_get_only_the_newest():
    inboxes = [Inbox() for _ in range(5)]

    async def run():
        fanout = Fanout("state", messages_per_sec=200)
        fanout.send(inboxes, "old")
        fanout.send(inboxes, "new")
        while not all("new" in inbox.messages for inbox in inboxes):
            await asyncio.sleep(0.01)

    asyncio.run(asyncio.wait_for(run(), 30))
    assert [inbox.messages for inbox in inboxes] == [["old", "new"]] * 2 + [["new"]] * 3
