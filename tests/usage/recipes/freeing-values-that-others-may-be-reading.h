static struct price *price_of(long cents)
{
    struct price *price = malloc(sizeof *price);
    expect(price);
    price->cents = cents;
    return price;
}

int main(void)
{
    lw_map *prices = lw_map_create(lw_lock_type_default());
    expect(read_price(prices, 7) == -1);
    for (long cents = 0; cents < 1000; cents++) {
        expect(set_price(prices, 7, price_of(cents)) == 0);
        expect(read_price(prices, 7) == cents);
    }
    void *last;
    expect(lw_map_remove(prices, 7, &last) && lw_retire_flush() == 0);
    free(last);
    lw_map_destroy(prices);
}
