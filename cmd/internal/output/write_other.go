//go:build !unix

package output

import "os"

func keepOwner(*os.File, os.FileInfo) {}

func syncDirectory(string) error { return nil }
