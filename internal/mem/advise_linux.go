package mem

import "syscall"

// Both calls are hints: when the kernel refuses one, only speed or footprint suffers.

func adviseHuge(pages []byte) { _ = syscall.Madvise(pages, syscall.MADV_HUGEPAGE) }

func adviseFree(pages []byte) { _ = syscall.Madvise(pages, syscall.MADV_DONTNEED) }
