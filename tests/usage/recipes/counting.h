int main(void)
{
    lw_dict *pages = lw_dict_create(lw_lock_type_default(), 0, sizeof(struct visits));
    expect(count(pages, "/", 10) == 0 && count(pages, "/a", 7) == 0 && count(pages, "/", 5) == 0);
    struct visits seen;
    expect(lw_dict_get(pages, "/", 1, &seen) && seen.count == 2 && seen.bytes == 15);
    expect(lw_dict_get(pages, "/a", 2, &seen) && seen.count == 1 && seen.bytes == 7);
    lw_dict_destroy(pages);
}
