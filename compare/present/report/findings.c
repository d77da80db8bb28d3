/* The textbook's experiments, each with its finding and its figures. */
#include "compare/measure/experiments/experiments.h"
#include "compare/present/report/sections.h"
#include "compare/support/text.h"

static void write_finding(struct page *page, const struct experiment *experiment,
                          const struct finding *finding, bool open)
{
    char title[2 * LABEL_SIZE];
    text_set(title, sizeof title, "%s %s.", experiment->title, verdict_names[finding->verdict]);
    page_fold(page, open, title);
    markup(page->body,
           "<p id=\"experiment-%s\" class=\"quiet\">The book: %s</p>\n"
           "<p class=\"finding\">%s</p>\n",
           experiment->name, experiment->book, finding->text);
    page_figures(page, finding->chart_count);
    for (size_t i = 0; i < finding->chart_count; i++)
        page_chart(page, &finding->charts[i]);
    page_end_figures(page);
    page_end_fold(page);
}

void write_findings(struct page *page, const struct collection *collection)
{
    size_t shown = 0;
    for (size_t i = 0; experiments[i]; i++) {
        struct finding finding =
            experiment_finding(experiments[i], &collection->latest, &collection->simulated);
        if (finding.chart_count && !shown++) {
            page_section(page, "experiments", "Experiments");
            fputs("<p>From <cite>Operating Systems: Three Easy Pieces</cite>, chapters 28 and "
                  "29.</p>\n",
                  page->body);
        }
        if (finding.chart_count)
            write_finding(page, experiments[i], &finding, !page->is_long);
        finding_destroy(&finding);
    }
}
