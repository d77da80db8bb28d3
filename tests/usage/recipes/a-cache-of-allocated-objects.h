int main(void)
{
    lw_cache *pages = lw_cache_create(lw_lock_type_default(), 25, release_page, NULL);
    char page[32];
    expect(copy_page(pages, "oaks", page, sizeof page) == 0 && !strcmp(page, "About oaks"));
    expect(copy_page(pages, "elms", page, sizeof page) == 0 && !strcmp(page, "About elms"));
    expect(copy_page(pages, "yews", page, sizeof page) == 0 && !strcmp(page, "About yews"));
    expect(copy_page(pages, "yews", page, 6) == 0 && !strcmp(page, "About"));
    lw_cache_counts counts;
    lw_cache_statistics(pages, &counts);
    expect(counts.hits + counts.misses == 4 && counts.weight <= 25);
    expect(counts.evictions + counts.expiries >= 1);
    lw_cache_destroy(pages);
    expect(lw_retire_flush() == 0);
}
