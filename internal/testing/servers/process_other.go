//go:build !unix

package servers

import (
	"errors"
	"os"
	"syscall"
)

func ownSession() *syscall.SysProcAttr { return nil }

func tieToParent(int) (untie func(), err error) {
	return nil, errors.New("the test servers need Linux or macOS; on Windows, use WSL")
}

func killWithChildren(p *os.Process) error { return p.Kill() }
