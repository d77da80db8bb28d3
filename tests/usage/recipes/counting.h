int main(void)
{
    lw_strmap *counts = lw_strmap_create(lw_lock_type_default());
    expect(count(counts, "to", 2) == 0 && count(counts, "be", 2) == 0);
    expect(count(counts, "too", 2) == 0);
    void *value;
    expect(lw_strmap_get(counts, "to", 2, &value) && (uintptr_t)value == 2);
    expect(lw_strmap_get(counts, "be", 2, &value) && (uintptr_t)value == 1);
    lw_strmap_destroy(counts);
}
