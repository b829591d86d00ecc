//go:build !unix

package design

import "os"

func keepOwner(*os.File, os.FileInfo) {}

func syncDirectory(string) error { return nil }
