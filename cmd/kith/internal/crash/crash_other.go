//go:build !unix

package crash

func prepare() {}
