"""usage: job_control.py CASE WRAPPER...

Runs a case by itself and under the wrapper, and fails unless the same comes of both.
"""

import os
import pty
import signal
import subprocess
import sys
from subprocess import PIPE


def python(wrapper, script):
    return [*wrapper, sys.executable, "-uc", f"import os, signal, time\n{script}"]


def group_signal(wrapper):
    # Signals are passed on in order, so a second SIGINT would come before the SIGUSR1.
    script = """wanted = {signal.SIGINT, signal.SIGUSR1}
signal.pthread_sigmask(signal.SIG_BLOCK, wanted); print()
while print(number := signal.sigwait(wanted)) or number != signal.SIGUSR1: pass"""
    program = subprocess.Popen(python(wrapper, script), stdout=PIPE, start_new_session=True)
    program.stdout.readline()
    os.killpg(program.pid, signal.SIGINT)
    first = program.stdout.readline()
    os.kill(program.pid, signal.SIGUSR1)
    return first, program.stdout.read(), program.wait()


def terminal(wrapper):
    statuses = []
    # As `timeout` does, but for a process that leads its group already.
    own_group = "os.getpgrp() == os.getpid() or os.setpgrp()"
    for start, hangs_up in [("", True), (own_group, False)]:
        script = f"{start}\nsignal.signal(signal.SIGINT, signal.SIG_DFL); os.write(1, b'up'); time.sleep(600)"
        pid, master = pty.fork()
        if pid == 0:
            # As for a job in a script's background. The program undoes it.
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            signal.signal(signal.SIGHUP, signal.SIG_DFL)
            command = python(wrapper, script)
            os.execv(command[0], command)
        os.read(master, 100)
        os.close(master) if hangs_up else os.write(master, b"\x03")
        statuses.append(os.waitpid(pid, 0)[1])
    return statuses


def stopping(wrapper):
    program = subprocess.Popen(python(wrapper, "os.kill(os.getpid(), signal.SIGSTOP); exit(5)"))
    has_stopped = os.WIFSTOPPED(os.waitpid(program.pid, os.WUNTRACED)[1])
    program.send_signal(signal.SIGCONT)
    return has_stopped, program.wait()


def inheritance(wrapper):
    reader, writer = os.pipe()
    command = python(wrapper, f"os.close(1); os.close({writer}); os.read(0, 1); os._exit(7)")
    ignoring = ["env", "--ignore-signal=CHLD", *command]
    program = subprocess.Popen(ignoring, stdin=PIPE, stdout=PIPE, pass_fds=[writer])
    os.close(writer)
    ends = program.stdout.read(), os.read(reader, 1)
    program.stdin.close()
    return ends, program.wait()


case = globals()[sys.argv[1]]
plain, wrapped = case([]), case(sys.argv[2:])
assert plain == wrapped, (plain, wrapped)
