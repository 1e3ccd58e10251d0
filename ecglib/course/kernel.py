"""A notebook's kernel that Ctrl-C ends quietly."""

import asyncio
import signal
import sys
import tempfile
import threading
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from typing import Any

from nbclient import NotebookClient


class _InterruptibleClient(NotebookClient):
    """On Ctrl-C it shuts the kernel down, and then raises `KeyboardInterrupt`.

    nbclient's own handler takes the kernel away from under the tasks that watch it, and each prints a traceback.
    """

    _is_interrupted = False

    def execute(self, **options: Any) -> None:
        """Run every cell. The options are those of the kernel's process, such as `cwd` and `env`."""
        # An interrupted kernel's workers print tracebacks too, so hold back what it writes to the terminal.
        with tempfile.TemporaryFile() as messages:
            try:
                super().execute(stderr=messages, **options)
            finally:
                if self._is_interrupted:
                    raise KeyboardInterrupt from None
                messages.seek(0)
                sys.stderr.write(messages.read().decode(errors="replace"))

    @asynccontextmanager
    async def async_setup_kernel(self, **options: Any) -> AsyncIterator[None]:
        """Start the kernel, and shut it down when the block ends or is interrupted."""
        loop, run = asyncio.get_running_loop(), asyncio.current_task()
        unrelated = asyncio.all_tasks()
        is_running = True

        def cancel() -> None:
            if is_running and run:
                run.cancel()

        def interrupt(*_: Any) -> None:
            self._is_interrupted = True
            loop.call_soon_threadsafe(cancel)

        with _on_ctrl_c(interrupt):
            try:
                await self.async_start_new_kernel(**options)
                await self.async_start_new_kernel_client()
                yield
            finally:
                is_running = False
                for watcher in asyncio.all_tasks() - unrelated:
                    watcher.cancel()
                await self._async_cleanup_kernel()


@contextmanager
def _on_ctrl_c(handler: Callable[..., None]) -> Iterator[None]:
    """Handle Ctrl-C, and a plain `kill`, during the block. Python lets only the main thread do so."""
    signals = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, handler) for number in signals}
    try:
        yield
    finally:
        for number, old in before.items():
            signal.signal(number, old)
