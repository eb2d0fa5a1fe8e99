package servers

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"
)

// script writes a stand-in for a tool whose real one cannot be made to misbehave.
func script(t *testing.T, dir, name, body string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte("#!/bin/sh\n"+body+"\n"), 0o700); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestFindJavaPassesOverOldOnes(t *testing.T) {
	dir := t.TempDir()
	var candidates []string
	for _, version := range []string{"1.8.0_402", "17.0.15", "25"} {
		candidates = append(candidates, script(t, dir, version, `echo 'openjdk version "`+version+`"' >&2`))
	}
	for oldest, want := range map[int]string{17: candidates[1], 21: candidates[2]} {
		if got, err := findJava(t.Context(), oldest, candidates); got != want {
			t.Errorf("for Java %d: %s, %v", oldest, got, err)
		}
	}
	if _, err := findJava(t.Context(), 26, candidates); !errors.Is(err, ErrMissingTool) || !strings.Contains(err.Error(), "Java 26") {
		t.Errorf("got %v", err)
	}
}

func TestDownloads(t *testing.T) {
	tools, path := t.TempDir(), os.Getenv("PATH")
	t.Setenv("KITH_CACHE", t.TempDir())
	t.Setenv("PATH", tools)
	if _, err := kafka.jars(t.Context()); !errors.Is(err, ErrMissingTool) || !strings.Contains(err.Error(), "Maven") {
		t.Errorf("without Maven: %v", err)
	}

	t.Setenv("PATH", tools+string(filepath.ListSeparator)+path)
	script(t, tools, "mvn", "mkdir lib; echo the network is down; exit 1")
	if lib, err := kafka.jars(t.Context()); err == nil || !strings.Contains(err.Error(), "network is down") || exists(lib) {
		t.Errorf("a failed download gave %v, or left %s", err, lib)
	}

	script(t, tools, "mvn", `mkdir lib; printf x >>"$0.runs"; sleep 0.3; touch lib/last.jar`)
	var group errgroup.Group
	for range 4 {
		group.Go(func() error {
			lib, err := kafka.jars(t.Context())
			if err == nil {
				_, err = os.Stat(filepath.Join(lib, "last.jar"))
			}
			return err
		})
	}
	err := group.Wait()
	if runs, _ := os.ReadFile(filepath.Join(tools, "mvn.runs")); err != nil || len(runs) != 1 {
		t.Errorf("four at once made %d downloads: %v", len(runs), err)
	}
}

func TestDownSparesAProcessThatReusesTheID(t *testing.T) {
	stranger := exec.CommandContext(t.Context(), "cat")
	input, _ := stranger.StdinPipe()
	if err := stranger.Start(); err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	neo4j := filepath.Join(dir, "neo4j")
	if err := errors.Join(os.Mkdir(neo4j, 0o750), recordPID(neo4j, stranger.Process.Pid), Down(t.Context(), dir)); err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(input.Close(), stranger.Wait()); err != nil {
		t.Errorf("the other process: %v", err)
	}
}

func TestATakenPortIsRefused(t *testing.T) {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	o := Options{Dir: t.TempDir(), Port: listener.Addr().(*net.TCPAddr).Port}
	if err := o.prepare(t.Context()); err == nil || !strings.Contains(err.Error(), "another program") {
		t.Errorf("got %v", err)
	}
}

func TestAFailedStartShowsTheLog(t *testing.T) {
	dir := t.TempDir()
	p := Process{Dir: dir, name: "server", readyLog: "Started.", line: []string{script(t, dir, "java", "echo no such setting")}}
	if err := p.Start(t.Context()); err == nil || !strings.Contains(err.Error(), "no such setting") {
		t.Errorf("got %v", err)
	}
}

func needServers(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("needs a server, which -short leaves out")
	}
}

// TestAServerDiesWithItsParent runs itself as that parent.
func TestAServerDiesWithItsParent(t *testing.T) {
	needServers(t)
	if dir := os.Getenv("KITH_TEST_PARENT"); dir != "" {
		server, err := StartKafka(t.Context(), KafkaOptions{Options: Options{Dir: dir}})
		if err != nil {
			t.Fatal(err)
		}
		fmt.Println(server.running.Pid)
		time.Sleep(time.Minute)
		return
	}
	dir := t.TempDir()
	parent := exec.CommandContext(t.Context(), os.Args[0], "-test.run", t.Name())
	parent.Env = append(os.Environ(), "KITH_TEST_PARENT="+dir)
	output, _ := parent.StdoutPipe()
	if err := parent.Start(); err != nil {
		t.Fatal(err)
	}
	line, _ := bufio.NewReader(output).ReadString('\n')
	pid, err := strconv.Atoi(strings.TrimSpace(line))
	if err := errors.Join(err, recordPID(dir, pid)); err != nil {
		t.Fatal(err)
	}
	defer stopDetached(context.Background(), dir) //nolint:errcheck // It has work only if the test fails.
	if _, running := detachedPID(t.Context(), dir); !running {
		t.Fatal("the server does not run")
	}
	_ = parent.Process.Kill()
	_ = parent.Wait()
	for deadline, running := time.Now().Add(stopLimit), true; running; _, running = detachedPID(t.Context(), dir) {
		time.Sleep(pollEvery)
		if time.Now().After(deadline) {
			t.Fatal("the server outlived its parent")
		}
	}
}
