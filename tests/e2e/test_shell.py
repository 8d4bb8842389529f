"""The command in a shell: help, typos, completion, pipes and terminals."""

import os
import pty
import re
import signal
import subprocess
import time

from programs import PROGRAMS, TIMEOUT, ProgramTest


class ShellTest(ProgramTest):
    def shell(self, *words):
        environment = {**os.environ, "PATH": f"{PROGRAMS}:{os.environ['PATH']}",
                       "DYNSPAN_SERVER": self.address, "HOME": str(self.folder)}
        done = subprocess.run(words, env=environment, cwd=self.folder, capture_output=True,
                              text=True, timeout=TIMEOUT)
        self.assertEqual(done.returncode, 0, (words, done.stderr))
        return done.stdout

    def test_every_command_has_examples_and_they_run(self):
        roads = "from,to,km\nBonn,Mainz,1\nMainz,Basel,2\n"
        for name, text in {"roads.csv": roads, "today.csv": roads, "web-graph.txt.gz": "1 2\n",
                           "flights.csv": "From,To,Miles\na,b,1\n", "messages.txt": "1 2 3\n",
                           "updates.txt": "+ Bonn Basel 3\n", "neighbours.txt": "Mainz 1\n",
                           "demands.txt": "Bonn Basel\n"}.items():
            self.file(name, text)
        commands = re.findall(r"^  ([\w-]+) ", self.ok("--help").split("Subcommands:")[1]
                              .split("Examples:")[0], re.MULTILINE)
        self.assertGreater(len(commands), 18)
        for command in sorted(commands, key=lambda name: name == "delete"):
            self.assertEqual(self.ok("help", command), self.ok(command, "--help"))
            examples = re.findall(r"^  (dynspan .*)", self.ok("help", command), re.MULTILINE)
            self.assertTrue(examples, command)
            for example in set(examples) - {"dynspan watch roads"}:  # That one never ends.
                self.shell("bash", "-c", example.replace("127.0.0.1:7411", self.address))

    def test_a_typo_gets_a_suggestion(self):
        self.refused(2, 'no command "laod"; did you mean load', "laod", "g")
        self.refused(2, "did you mean list", "ls")
        self.refused(2, "did you mean sync", "help", "snyc")
        self.refused(2, "did you mean --stretch", "sparsify", "-", "--strech=3")
        self.refused(2, "did you mean graphml", "export", "g", "--to", "grahpml")
        self.refused(2, "see `dynspan list --help`", "list", "--frobnicate")

    def test_shells_complete_commands_flags_values_graphs_and_files(self):
        self.ok("create", "roads", "--stretch", 3)
        for line, words in (("dynspan s", ["set", "sync", "stats", "settle", "sparsify"]),
                            ("dynspan load g f --unw", ["--unweighted"]),
                            ("dynspan export g --to g", ["graphml", "gexf"]),
                            (f"dynspan --server {self.address} watch ", ["roads"])):
            bash = self.shell("bash", "-c", 'source <(dynspan completion bash); COMP_LINE=$0; '
                              'COMP_POINT=${#0}; _dynspan; echo "${COMPREPLY[@]}"', line)
            self.assertEqual(bash.split(), words)
            zsh = self.shell("zsh", "-fc", 'compdef() { : }; compadd() { print -- ${(P)2} }; '
                             'source <(dynspan completion zsh); words=("${(@s: :)0}"); '
                             'CURRENT=$#words; _dynspan', line)
            self.assertEqual(zsh.split(), words)
            self.assertEqual(sorted(self.fish(line)), sorted(words))
        self.file("edges.csv", "")
        self.assertEqual(self.fish("dynspan load g ed"), ["edges.csv"])

    def fish(self, line):
        return self.shell("fish", "--no-config", "-c",
                          "dynspan completion fish | source; complete -C $argv[1]", line).split()

    def test_a_closed_pipe_ends_it_quietly(self):
        self.ok("load", "g", "-", "--stretch", 1,
                stdin="".join(f"{u} {u + 1}\n" for u in range(50_000)))
        self.ok("create", "quiet", "--stretch", 1)
        for words in (["export", "g"], ["watch", "g"], ["watch", "quiet"]):
            # Python ignores SIGPIPE, and the child inherits that.
            with subprocess.Popen(self.command(*words), stdout=subprocess.PIPE,
                                  stderr=subprocess.PIPE, restore_signals=False) as process:
                self.addCleanup(process.kill)
                process.stdout.readline()
                process.stdout.close()
                self.assertEqual(process.wait(TIMEOUT), -signal.SIGPIPE)
                self.assertEqual(process.stderr.read(), b"")

    def test_progress_shows_on_a_terminal_only(self):
        ours, theirs = pty.openpty()
        with os.fdopen(ours, "rb", buffering=0) as terminal, subprocess.Popen(
                self.command("sparsify", "-", "--stretch", 3), stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL, stderr=theirs, bufsize=0) as process:
            os.close(theirs)
            os.set_blocking(ours, False)
            for _ in range(20 * TIMEOUT):
                process.stdin.write(b"1 2\n")
                time.sleep(0.05)
                if shown := terminal.read(1000):
                    break
            process.stdin.close()
            self.assertRegex(shown, rb"^\r0.0 MB read")
        self.assertRegex(self.call("sparsify", "-", "--stretch", 3, stdin="1 2\n").stderr,
                         r"\Adynspan: read 1 edge on 2 vertices [^\r\n]*\n\Z")
