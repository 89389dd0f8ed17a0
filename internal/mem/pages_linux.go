package mem

import "syscall"

// Advice is a hint: when the kernel refuses it, only speed or footprint suffers.

func adviseHuge(pages []byte) { _ = syscall.Madvise(pages, syscall.MADV_HUGEPAGE) }

func adviseFree(pages []byte) { _ = syscall.Madvise(pages, syscall.MADV_DONTNEED) }

// mapPages returns nil if it fails.
func mapPages(size int, huge bool) []byte {
	pages, err := syscall.Mmap(-1, 0, size, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_PRIVATE|syscall.MAP_ANON)
	if err != nil {
		return nil
	}
	if huge {
		adviseHuge(pages)
	} else {
		_ = syscall.Madvise(pages, syscall.MADV_NOHUGEPAGE)
	}
	return pages
}

func unmapPages(pages []byte) { _ = syscall.Munmap(pages) }
