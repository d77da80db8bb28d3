#include "compare/present/report/page.h"

#include <limits.h>
#include <string.h>

#include "compare/present/figures/palette.h"
#include "compare/present/figures/svg.h"
#include "compare/support/memory.h"
#include "compare/support/message.h"
#include "compare/support/output.h"
#include "compare/support/text.h"

#define INSTALL_GNUPLOT "install gnuplot (on Debian: apt-get install gnuplot-nox)"

static const char style[] =
    "body{margin:0 auto;max-width:1160px;padding:32px 20px 80px;color:#1c1c1c;background:#fff;"
    "font:16px/1.5 system-ui,sans-serif;overflow-wrap:break-word}\n"
    "h1{margin:0;font-size:30px}h3{margin:28px 0 6px;font-size:19px}\n"
    "h2{margin:40px 0 10px;padding-bottom:4px;font-size:23px;border-bottom:1px solid #ddd}\n"
    "nav+h2{margin-top:24px}p{max-width:56em;margin:8px 0}a{color:#1f5a8c}\n"
    "nav{display:flex;flex-wrap:wrap;gap:2px 18px;margin-top:10px}\n"
    ".lead{font-size:19px}.quiet,small,figure summary{color:#5f5f5f}small{font-size:13px}\n"
    ".notice{padding:8px 14px;background:#fff6e0;border-left:4px solid #e69f00}\n"
    ".notice code{white-space:nowrap}\n"
    ".finding{padding:8px 14px;background:#f2f6fa;border-left:4px solid #1f5a8c}\n"
    ".lock{white-space:nowrap}.lock i{display:inline-block;width:.7em;height:.7em;"
    "margin-right:.35em;border-radius:50%}\n"
    ".figures{display:flex;flex-wrap:wrap;align-items:flex-start;gap:22px 28px;margin:14px 0}\n"
    "figure{margin:0;max-width:100%}figure svg{display:block;width:100%;height:auto}\n"
    ".figures>*{flex:1 1 440px;min-width:0}.narrow,.wide{display:none}\n"
    "@media(min-width:960px){.wide{display:block}.lone .usual{display:none}}\n"
    "@media(max-width:540px){.narrow{display:block}.usual{display:none}}\n"
    "figcaption{font-weight:600;font-size:14px}summary{cursor:pointer}figure "
    "summary{font-size:13px}\n"
    ".fold{margin:6px 0}.fold>summary{padding:6px 10px;background:#f2f6fa;color:#1f5a8c}\n"
    "figure details{width:0;min-width:100%}.scroll{overflow-x:auto;margin:6px 0}\n"
    ".prices table{width:100%}\n"
    "table{border-collapse:collapse;font-size:14px;font-variant-numeric:tabular-nums}\n"
    "th,td{padding:4px 10px;text-align:left;vertical-align:top;border-bottom:1px solid #e8e8e8}\n"
    "th{font-weight:600}thead th{border-bottom-color:#888;vertical-align:bottom}\n"
    "figure th,figure td{padding:3px 8px}.n{text-align:right;white-space:nowrap}\n"
    "figure tr>:first-child{position:sticky;left:0;background:#fff;font-weight:400}\n"
    "td small{display:block}.answer table{width:100%;table-layout:fixed}\n"
    ".better{color:#0b5c9c;font-weight:600}.worse{color:#b34700;font-weight:600}\n"
    "@media(max-width:640px){body{padding:16px 12px 48px}.lead{font-size:17px}"
    "th,td{padding:4px 6px}figure th,figure td{padding:3px 5px}figure "
    "tr>:first-child{min-width:6.5em}"
    ".answer thead{display:none}.answer tr,.answer th,.answer "
    "td{display:block}"
    ".answer th,.answer td{border:0;padding:1px 0}.answer tr{padding:6px 0;border-bottom:1px solid "
    "#ddd}"
    ".answer td[data-label]::before{content:attr(data-label) ': ';color:#5f5f5f}}\n"
    "@media print{nav,figure "
    "details{display:none}figure,tr{break-inside:avoid}h2,h3{break-after:avoid}}\n";

void page_open(struct page *page, const char *folder)
{
    *page = (struct page){.folder = folder};
    page->body = buffer_open(&page->body_text);
    buffer_open(&page->contents);
}

void page_close(struct page *page, FILE *stream, const struct machine *machine)
{
    fprintf(stream,
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
            "<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n"
            "<meta http-equiv=\"Content-Security-Policy\" "
            "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
            "<title>lockwork report</title>\n<style>\n%s</style>\n</head>\n<body>\n",
            style);
    markup(stream, "<h1>lockwork report</h1>\n<p class=\"quiet\">%s", machine->cpu);
    if (machine->usable_cpus)
        markup(stream, " &middot; %zu usable CPU%s", (size_t)machine->usable_cpus,
               machine->usable_cpus == 1 ? "" : "s");
    fputs("</p>\n", stream);
    if (page->lacks_gnuplot)
        fputs("<p class=\"notice\">This page has tables only. For the figures, " INSTALL_GNUPLOT
              " and run <code>lockwork report</code> again.</p>\n",
              stream);

    char *contents = buffer_close(&page->contents), *body = buffer_close(&page->body_text);
    fprintf(stream, "<nav>%s</nav>\n%s</body>\n</html>\n", contents, body);
    free(contents);
    free(body);
    free(page->figure_names);
}

void page_section(struct page *page, const char *id, const char *title)
{
    markup(page->contents.stream, "<a href=\"#%s\">%s</a>", id, title);
    markup(page->body, "<h2 id=\"%s\">%s</h2>\n", id, title);
}

void page_fold(struct page *page, bool open, const char *title)
{
    markup(page->body, "<details class=\"fold\"%s><summary>%s</summary>\n", open ? " open" : "",
           title);
}

void page_end_fold(struct page *page)
{
    fputs("</details>\n", page->body);
}

void page_figures(struct page *page, size_t count)
{
    page->lone_figure = count % 2 ? page->figure_count + count : 0;
    fputs("<div class=\"figures\">", page->body);
}

void page_end_figures(struct page *page)
{
    page->lone_figure = 0;
    fputs("</div>\n", page->body);
}

void page_lock(struct page *page, const char *lock)
{
    markup(page->body, "<span class=\"lock\"><i style=\"background:%s\"></i>%s</span>",
           look_of(lock).colour, lock);
}

void page_table(struct page *page, size_t first_number, const char *const *headings)
{
    fputs("<div class=\"scroll\"><table>\n<thead><tr>", page->body);
    for (size_t i = 0; headings[i]; i++)
        markup(page->body, i < first_number ? "<th>%s</th>" : "<th class=\"n\">%s</th>",
               headings[i]);
    fputs("</tr></thead>\n", page->body);
}

void page_end_table(struct page *page)
{
    fputs("</table></div>\n", page->body);
}

static void write_cell(FILE *body, const struct chart *chart, const struct cell *cell)
{
    fputs("<td class=\"n\"", body);
    if (cell->shade > 0)
        fprintf(body, " style=\"background:rgba(70,140,200,%.2f)\"", cell->shade / 2);
    const bool varies = cell->value.min < cell->value.max;
    if (varies && chart->kind == CHART_HEAT)
        markup(body, " title=\"%s to %s\"", chart_format(chart, cell->value.min).text,
               chart_format(chart, cell->value.max).text);
    markup(body, cell->best ? "><b>%s</b>" : ">%s", chart_cell_text(chart, cell).text);
    if (varies && chart->kind != CHART_HEAT)
        markup(body, "<small>%s&ndash;%s</small>", chart_format(chart, cell->value.min).text,
               chart_format(chart, cell->value.max).text);
    fputs("</td>", body);
}

static void write_numbers(struct page *page, const struct chart *chart)
{
    const char *headings[MOST_LINES + 2] = {chart->rows_are};
    for (size_t j = 0; j < chart->column_count; j++)
        headings[j + 1] = chart->columns[j].label;
    if (chart->kind != CHART_HEAT)
        markup(page->body, "<small>%s%s%s</small>", chart->values_are,
               chart->columns_are ? ", by " : "", chart->columns_are ? chart->columns_are : "");
    page_table(page, 1, headings);
    for (size_t i = 0; i < chart->row_count; i++) {
        markup(page->body, "<tr><th>%s</th>", chart->rows[i].label);
        for (size_t j = 0; j < chart->column_count; j++)
            write_cell(page->body, chart, &chart->rows[i].cells[j]);
        fputs("</tr>\n", page->body);
    }
    page_end_table(page);
}

/* Letters, digits and single dashes, so that no name from a file can lead out of the folder. */
static const char *name_figure(struct page *page, const char *wanted)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
    page->figure_names = grow(page->figure_names, page->figure_count, sizeof *page->figure_names);
    char *name = page->figure_names[page->figure_count++];
    size_t length = 0;
    for (; *wanted && length < LABEL_SIZE / 2; wanted++) {
        if (strchr(plain, *wanted))
            name[length++] = *wanted;
        else if (length && name[length - 1] != '-')
            name[length++] = '-';
    }
    length -= length && name[length - 1] == '-';
    name[length] = '\0';
    for (size_t i = 0; i + 1 < page->figure_count; i++)
        if (strcasecmp(page->figure_names[i], name) == 0)
            text_set(name + length, LABEL_SIZE - length, "_%zu", page->figure_count);
    return name;
}

static bool save_figure(const char *folder, const char *name, const char *svg)
{
    char path[PATH_MAX + LABEL_SIZE];
    snprintf(path, sizeof path, "%s/%s.svg", folder, name);
    struct output output;
    if (!output_open(&output, path))
        return false;
    fputs(svg, output.stream);
    return output_commit(&output);
}

/* Leaves `svgs` NULL if it cannot be drawn. The first failure is reported, and ends the drawing. */
static void draw(struct page *page, const struct chart *chart, char *svgs[SHAPES])
{
    if (page->lacks_gnuplot || page->lost_figure || (chart->kind == CHART_HEAT && !page->folder))
        return;
    const enum shape last = chart->kind == CHART_HEAT                 ? SHAPE_USUAL
                            : page->figure_count == page->lone_figure ? SHAPE_WIDE
                                                                      : SHAPE_NARROW;
    enum drawing drawing = svg_draw(chart, last + 1, page->figure_count, svgs);
    page->lacks_gnuplot = drawing == DRAWING_NO_GNUPLOT;
    page->lost_figure = drawing == DRAWING_FAILED;
    if (page->lacks_gnuplot)
        message("writing tables only; for the figures, " INSTALL_GNUPLOT);
    if (page->lost_figure)
        message("gnuplot failed to draw '%s'; writing tables from there on", chart->title);
}

/* Text in a scaled drawing would be too small or too large, so the style shows the one that fits.
 */
static void write_drawings(struct page *page, char *const svgs[SHAPES])
{
    static const char *const classes[] = {
        [SHAPE_USUAL] = "usual", [SHAPE_NARROW] = "narrow", [SHAPE_WIDE] = "wide"};
    fputs(svgs[SHAPE_WIDE] ? "<div class=\"lone\">" : "<div>", page->body);
    for (enum shape shape = 0; shape < SHAPES && svgs[shape]; shape++)
        fprintf(page->body, "<div class=\"%s\">%s</div>", classes[shape], svgs[shape]);
    fputs("</div>", page->body);
}

void page_chart(struct page *page, const struct chart *chart)
{
    if (!chart->row_count)
        return;
    const char *name = name_figure(page, chart->name);
    char *svgs[SHAPES] = {0};
    draw(page, chart, svgs);
    if (svgs[SHAPE_USUAL] && page->folder)
        page->lost_figure = !save_figure(page->folder, name, svgs[SHAPE_USUAL]);

    const bool is_drawn = svgs[SHAPE_NARROW] != NULL;
    markup(page->body, "<figure id=\"figure-%s\">", name);
    if (is_drawn) {
        write_drawings(page, svgs);
        fputs("<details><summary>Numbers</summary>", page->body);
    } else {
        markup(page->body, "<figcaption>%s%s%s</figcaption>", chart->title,
               *chart->subtitle ? ". " : "", chart->subtitle);
    }
    write_numbers(page, chart);
    fputs(is_drawn ? "</details></figure>\n" : "</figure>\n", page->body);
    for (enum shape shape = 0; shape < SHAPES; shape++)
        free(svgs[shape]);
}
