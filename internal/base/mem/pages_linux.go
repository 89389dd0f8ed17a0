package mem

import "syscall"

// Advice is a hint: when the kernel refuses it, only speed or footprint suffers.

func adviseHuge(pages []byte) { _ = syscall.Madvise(pages, syscall.MADV_HUGEPAGE) }

func adviseFree(pages []byte) { _ = syscall.Madvise(pages, syscall.MADV_DONTNEED) }

// mapPages returns nil if it fails.
func mapPages(size int) []byte {
	pages, err := syscall.Mmap(-1, 0, size, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_PRIVATE|syscall.MAP_ANON)
	if err != nil {
		return nil
	}
	adviseHuge(pages)
	return pages
}

func unmapPages(pages []byte) { _ = syscall.Munmap(pages) }
