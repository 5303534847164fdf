/* Loaded with LD_PRELOAD, to give a real SQLite a disk that can fail. $DISK is a folder.
 *
 * Syncing a database file copies it into $DISK/synced/, which so holds what a power cut would leave.
 * While $DISK/full exists, no database file may grow past 16 MB.
 * If $DISK/pause exists, the next munmap renames it to paused, and waits until that is gone.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/syscall.h>
#include <unistd.h>

static const char *in_disk(char *path, const char *name) {
    snprintf(path, 4096, "%s/%s", getenv("DISK"), name);
    return path;
}

/* The file's name, if it is the database or its log. */
static const char *database_file(int fd, char *path) {
    char link[64];
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    ssize_t size = readlink(link, path, 4095);
    path[size < 0 ? 0 : size] = 0;
    const char *name = strrchr(path, '/');
    return name && (!strcmp(name, "/lanematch.db") || !strcmp(name, "/lanematch.db-wal")) ? name : 0;
}

int fsync(int fd) {
    char path[4096], copy[4200], block[65536];
    const char *name = database_file(fd, path);
    if (!name) return 0;
    int out = open(strcat((char *)in_disk(copy, "synced"), name), O_WRONLY | O_CREAT, 0600);
    off_t at = 0;
    flock(out, LOCK_EX);
    for (ssize_t size; (size = pread(fd, block, sizeof block, at)) > 0; at += size)
        if (write(out, block, size) != size) abort();
    if (ftruncate(out, at)) abort();
    return close(out);
}

int fdatasync(int fd) { return fsync(fd); }

ssize_t pwrite64(int fd, const void *data, size_t size, off64_t at) {
    char path[4096];
    if (!access(in_disk(path, "full"), F_OK) && database_file(fd, path) && at + size > 1 << 24) {
        errno = ENOSPC;
        return -1;
    }
    return syscall(SYS_pwrite64, fd, data, size, at);
}

int munmap(void *start, size_t size) {
    char pause[4096], paused[4096];
    if (!rename(in_disk(pause, "pause"), in_disk(paused, "paused")))
        while (!access(paused, F_OK)) usleep(1000);
    return syscall(SYS_munmap, start, size);
}
