/* The few things that Cython cannot say: page-level memory, prefetching and wide multiplies. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* Compilers think the error paths of Cython too long to inline, yet they are all cold. */
#if defined(__GNUC__) && defined(__OPTIMIZE__)
#undef CYTHON_INLINE
#define CYTHON_INLINE inline __attribute__((always_inline))
#endif

#define stip_prefetch(address) __builtin_prefetch(address)

/* A large block is mapped: growing it copies nothing, and untouched pages cost no memory. */
#if defined(__linux__) && !defined(__SANITIZE_ADDRESS__)
#include <sys/mman.h>
#define STIP_MAPPED_FROM (128u << 10)
#endif

/* Takes a stretch's pages in one call, which costs less than a fault for each. It is only a hint. */
static void stip_populate(char *block, size_t size, size_t start, size_t end) {
#if defined(STIP_MAPPED_FROM) && defined(MADV_POPULATE_WRITE)
    start &= ~(size_t)0xFFFF;
    if (size >= STIP_MAPPED_FROM) madvise(block + start, end - start, MADV_POPULATE_WRITE);
#endif
}

static void stip_release(void *block, size_t size) {
#ifdef STIP_MAPPED_FROM
    if (size >= STIP_MAPPED_FROM) {
        munmap(block, size);
        return;
    }
#endif
    free(block);
}

/* Grows a block, which may be NULL, with zeros. If that fails, the old one stays. */
static void *stip_grow(void *old, size_t old_size, size_t size) {
    void *block;
#ifdef STIP_MAPPED_FROM
    if (old_size >= STIP_MAPPED_FROM) {
        block = mremap(old, old_size, size, MREMAP_MAYMOVE);
        return block == MAP_FAILED ? NULL : block;
    }
    if (size >= STIP_MAPPED_FROM) {
        block = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (block == MAP_FAILED) return NULL;
    } else
#endif
        block = calloc(size, 1);
    if (block && old) {
        memcpy(block, old, old_size);
        free(old);
    }
    return block;
}

/* Random per process, so that colliding input cannot be prepared. No result depends on it. */
static uint64_t stip_seed[2];

static inline uint64_t stip_fold(uint64_t a, uint64_t b) {
#ifdef __SIZEOF_INT128__
    __uint128_t product = (__uint128_t)a * b;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
#else
    uint64_t product = (a ^ (a >> 32)) * (b | 1);
    return (product ^ (product >> 32)) + b * 0x9E3779B97F4A7C15ULL;
#endif
}

static inline uint32_t stip_hash_words(uint64_t low, uint64_t high) {
    /* The second multiply evens out the runs of consecutive ids that real data makes. */
    uint64_t mixed = stip_fold(low ^ stip_seed[0], high ^ stip_seed[1]);
    return (uint32_t)(((mixed ^ (mixed >> 32)) * 0x9E3779B97F4A7C15ULL) >> 32);
}

static inline uint32_t stip_hash_ids(uint32_t a, uint32_t b, uint32_t c, uint32_t d) {
    return stip_hash_words((uint64_t)b << 32 | a, (uint64_t)d << 32 | c);
}

/* Cheaper, and the same in every process: for filters, where a collision costs one probe. */
static inline uint32_t stip_scatter(uint64_t word) {
    return (uint32_t)(word * 0x9E3779B97F4A7C15ULL >> 44);
}

static inline uint64_t stip_load(const unsigned char *bytes) {
    uint64_t word;
    memcpy(&word, bytes, 8);
    return word;
}

static inline uint32_t stip_hash_bytes(const unsigned char *bytes, size_t size) {
    uint64_t state = stip_seed[1] + size, low = 0, high = 0;
    if (size >= 8) {
        const unsigned char *last = bytes + (size > 16 ? size - 16 : 0);
        high = stip_load(bytes + size - 8);
        low = stip_load(last);
        for (; bytes < last; bytes += 16)
            state = stip_fold(stip_load(bytes) ^ stip_seed[0], stip_load(bytes + 8) ^ state);
    } else {
        while (size--) low = low << 8 | bytes[size];
    }
    return stip_hash_words(low, high ^ (state * 0x9E3779B97F4A7C15ULL));
}
