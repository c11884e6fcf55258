import asyncio, aiohttp

async def main():
    async with aiohttp.ClientSession() as http, http.ws_connect("ws://127.0.0.1:8080/ws") as ws:
        await ws.send_json({"type": "request", "pan": 30, "tilt": 10, "width": 20})
        async for message in ws:
            if frame := message.json().get("frame"):
                print(frame, flush=True)

asyncio.run(main())
