#include <unistd.h>

int main(void)
{
    lw_index *paths = lw_index_create(lw_lock_type_default(), 0);
    const char *const names[] = {"src/b.c", "docs/a.md", "src", "src/a.c", "srcs/c.c"};
    for (size_t at = 0; at < sizeof names / sizeof *names; at++)
        expect(lw_index_insert(paths, names[at], strlen(names[at]), NULL, NULL) == 0);
    int ends[2];
    expect(pipe(ends) == 0 && dup2(ends[1], STDOUT_FILENO) == STDOUT_FILENO);
    list_under(paths, "tests/");
    list_under(paths, "src/");
    expect(puts("end") >= 0 && fflush(stdout) == 0);
    char printed[64] = "";
    expect(read(ends[0], printed, sizeof printed - 1) > 0);
    expect(strcmp(printed, "src/a.c\nsrc/b.c\nend\n") == 0);
    lw_index_destroy(paths);
}
