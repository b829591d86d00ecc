//go:build go1.25

// The go line of go.mod would keep these off, and the command would ignore a container's
// CPU quota. Go 1.24 does not know them, and skips this file.

//go:debug containermaxprocs=1
//go:debug updatemaxprocs=1

package main
