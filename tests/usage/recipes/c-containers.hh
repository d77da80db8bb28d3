static int renders;

std::string render(const std::string &path)
{
    renders++;
    return "About " + path;
}

int main()
{
    for (const char *path : {"a", "bc", "a"})
        expect(requests.send(std::make_unique<std::string>(path)));
    requests.close();
    serve();
    expect(renders == 2 && pages.statistics().weight == 17);
    expect(bytes_served.get("a") == 14U && bytes_served.get("bc") == 8U);
}
