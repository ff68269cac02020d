"""Counts the returns that a CPU would mispredict in a call, with a model of its return stack over QEMU's steps."""
import re
import socket
import time
from typing import Callable, NamedTuple, Optional

# The benchmark jumps to these addresses, with the function that it is about to call as the argument.
MARK = 0x5eba0000
MARK_STRIDE = 16
MOST_STEPS = 100000


class Machine(NamedTuple):
    """Registers go by their position among the 64-bit ones that QEMU sends."""
    argument: int
    pc: int
    # How a call and a return begin, in hex. A call's pattern matches all of its bytes.
    call: str
    ret: str
    return_address: Callable[["Debugger", list[int]], int]


MACHINES = {
    "x86_64": Machine(5, 16, r"(2e|3e)*(4.)?(e8.{8}|ff(d[0-7]|1[0-367]|1424|5[0-35-7]..|(15|9[0-35-7]).{8}))", r"c3",
                      lambda debugger, registers: int.from_bytes(bytes.fromhex(debugger.read(registers[7])[:16]),
                                                                 "little")),
    "arm64": Machine(0, 32, r"......9[4-7]|....3fd[67]", r"....5fd6", lambda _, registers: registers[30]),
}


class Debugger:
    """The client's end of gdb's remote protocol."""

    def __init__(self, path: str) -> None:
        self.socket = socket.socket(socket.AF_UNIX)
        for _ in range(600):
            if not self.socket.connect_ex(path):
                break
            time.sleep(0.1)

    def ask(self, command: str) -> str:
        self.socket.sendall(f"+${command}#{sum(command.encode()) % 256:02x}".encode())
        reply = b""
        while not (packet := re.search(rb"\$(.*)#..", reply)):
            if not (more := self.socket.recv(65536)):
                raise ConnectionError
            reply += more
        return packet[1].decode()

    def registers(self) -> list[int]:
        data = bytes.fromhex(self.ask("g"))
        return [int.from_bytes(data[at:at + 8], "little") for at in range(0, len(data), 8)]

    def read(self, address: int) -> str:
        return self.ask(f"m{address:x},10")

    def step(self) -> list[int]:
        """Runs one instruction. Now and then QEMU reports a step in which it has run none."""
        before = self.registers()
        for _ in range(MOST_STEPS):
            self.ask("s")
            if (after := self.registers()) != before:
                return after
        raise ConnectionError

    def run_to(self, address: int) -> list[int]:
        self.ask(f"Z1,{address:x},1")
        self.ask("c")
        self.ask(f"z1,{address:x},1")
        return self.registers()


def mispredictions(debugger: Debugger, machine: Machine, registers: list[int]) -> int:
    """Steps through the call whose entry the CPU is at."""
    end, count = machine.return_address(debugger, registers), 0
    # The first entry stands for the caller's own return.
    stack: list[Optional[int]] = [None, end]
    pc = registers[machine.pc]
    for _ in range(MOST_STEPS):
        code = debugger.read(pc)
        target = debugger.step()[machine.pc]
        if call := re.match(machine.call, code):
            stack.append(pc + call.end() // 2)
        elif re.match(machine.ret, code):
            count += not stack or stack.pop() != target
        if (pc := target) == end:
            return count + (stack != [None])
    raise ConnectionError


def follow(path: str, arch: str, counts: list[int]) -> None:
    """Adds a count for each row of the section "returns", until QEMU ends."""
    debugger, machine = Debugger(path), MACHINES[arch]
    try:
        while True:
            function = debugger.run_to(MARK + MARK_STRIDE * len(counts))[machine.argument]
            # The benchmark makes two calls without the probe. The first that has it gets the instance ready.
            for _ in range(3):
                debugger.run_to(function)
                debugger.step()
            counts.append(mispredictions(debugger, machine, debugger.run_to(function)))
    except OSError:
        pass
