"""Runs LocalStack's Node.js functions as processes, so that it needs no Docker.

One executor is one execution environment. As on Lambda, it sees only the function's variables, has a temporary folder
of its own, and stays warm. A timeout or a crash ends every process in it and keeps the folder.
"""

import contextlib
import json
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time

import psutil
from localstack import config
from localstack.services.lambda_.invocation.lambda_models import InvocationResult
from localstack.services.lambda_.invocation.plugins import RuntimeExecutorPlugin
from localstack.services.lambda_.invocation.runtime_executor import LambdaRuntimeException, RuntimeExecutor

NODE = os.environ["COMBWALK_NODE"]
RUNTIME = os.path.join(os.path.dirname(__file__), "runtime.mjs")
INIT_SECONDS = 60
POLL_SECONDS = 0.1
MAX_LOG_BYTES = 256 * 1024


class ProcessExecutor(RuntimeExecutor):
    process = None
    folder = None

    def start(self, env_vars):
        if not str(self.function_version.config.runtime).startswith("nodejs"):
            raise LambdaRuntimeException("Without Docker, this LocalStack runs only Node.js functions.")
        # The path is short, as Lambda's /tmp is, because programs such as Chromium put Unix sockets there.
        self.folder = tempfile.mkdtemp(prefix="")
        self.log_path = f"{self.folder}.log"
        self.task_root = str(self.function_version.config.code.get_unzipped_code_location())
        self.env = {
            "PATH": os.pathsep.join([os.path.dirname(NODE), "/usr/local/bin", "/usr/bin", "/bin"]),
            "LANG": "en_US.UTF-8",
            "AWS_EC2_METADATA_DISABLED": "true",
            **{name: str(value) for name, value in env_vars.items()},
            "LAMBDA_TASK_ROOT": self.task_root,
            "TMPDIR": self.folder,
        }

    def invoke(self, payload):
        request_id = payload["invoke-id"]
        seconds = self.function_version.config.timeout
        try:
            if self.process is None or self.process.poll() is not None:
                self._spawn()
            request = {**payload, "deadline": (time.time() + seconds) * 1000}
            self.channel.sendall(json.dumps(request).encode() + b"\n")
            reply = self._receive(seconds)
        except TimeoutError:
            self._kill()
            reply = failure("Sandbox.Timedout", request_id, f"Task timed out after {seconds:.2f} seconds")
        except (EOFError, OSError):
            reply = failure("Runtime.ExitError", request_id, f"Runtime exited with error: exit status {self._kill()}")
        logs = f"START RequestId: {request_id}\n{self._take_logs()}END RequestId: {request_id}\n"
        return InvocationResult(request_id, reply["payload"].encode(), reply["failed"], logs)

    def _spawn(self):
        self._kill()
        self.channel, theirs = socket.socketpair()
        with theirs, open(self.log_path, "ab") as log:
            self.process = subprocess.Popen(
                [NODE, RUNTIME, str(theirs.fileno())],
                cwd=self.task_root,
                env=self.env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )
        # Loading the handler does not count against the function's time.
        self._receive(INIT_SECONDS)

    def _receive(self, seconds):
        deadline = time.monotonic() + seconds
        line = b""
        self.channel.settimeout(POLL_SECONDS)
        while not line.endswith(b"\n"):
            if time.monotonic() > deadline:
                raise TimeoutError
            try:
                chunk = self.channel.recv(1 << 20)
            except TimeoutError:
                # The channel stays open after a crash if a child has inherited it.
                if self.process is not None and self.process.poll() is None:
                    continue
                chunk = b""
            if not chunk:
                raise EOFError
            line += chunk
        self.channel.settimeout(INIT_SECONDS)
        return json.loads(line)

    def _kill(self):
        """Ends every process of this environment, and returns the runtime's exit status."""
        process, self.process = self.process, None
        if process is None:
            return None
        # A child may have a group of its own, and may be an orphan by now. Its variables still say whose it is.
        for other in psutil.process_iter():
            with contextlib.suppress(psutil.Error):
                if other.uids().real == os.getuid() and other.environ().get("LOCALSTACK_RUNTIME_ID") == self.id:
                    other.kill()
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        self.channel.close()
        return process.wait()

    def _take_logs(self):
        logs = self.get_logs()
        with contextlib.suppress(FileNotFoundError):
            os.truncate(self.log_path, 0)
        return logs

    def get_logs(self):
        try:
            with open(self.log_path, "rb") as log:
                return log.read(MAX_LOG_BYTES).decode(errors="replace")
        except (AttributeError, FileNotFoundError):
            return ""

    def stop(self):
        self._kill()
        if self.folder:
            shutil.rmtree(self.folder, ignore_errors=True)
            with contextlib.suppress(FileNotFoundError):
                os.remove(self.log_path)

    def get_address(self):
        return "127.0.0.1"

    def get_endpoint_from_executor(self):
        return "127.0.0.1"

    def get_runtime_endpoint(self):
        return f"http://127.0.0.1:{config.GATEWAY_LISTEN[0].port}"

    @classmethod
    def prepare_version(cls, function_version):
        function_version.config.code.prepare_for_execution()

    @classmethod
    def cleanup_version(cls, function_version):
        pass


def failure(error_type, request_id, message):
    error = {"errorType": error_type, "errorMessage": f"RequestId: {request_id} Error: {message}"}
    return {"failed": True, "payload": json.dumps(error)}


class ProcessExecutorPlugin(RuntimeExecutorPlugin):
    name = "process"

    def load(self, *args, **kwargs):
        return ProcessExecutor
