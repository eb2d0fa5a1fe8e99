package rig

import (
	"os"
	"os/exec"
	"path/filepath"
)

// Browse returns a page as headless Chromium holds it after loading, or skips the test
// without Chromium. If KITH_SCREENSHOTS names a folder, a picture of the page goes there.
func (w *World) Browse(url, name string) string {
	w.Helper()
	chromium, err := exec.LookPath("chromium")
	if err != nil {
		w.Skip("needs chromium on the PATH")
	}
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync",
		"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--user-data-dir=" + w.TempDir(), "--window-size=1140,1000", "--hide-scrollbars",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	if dir := os.Getenv("KITH_SCREENSHOTS"); dir != "" {
		w.StartProgram(chromium, append(args, "--screenshot="+filepath.Join(dir, name+".png"), url)...).Exits(0)
	}
	return w.StartProgram(chromium, append(args, "--dump-dom", url)...).Exits(0).Out.String()
}
