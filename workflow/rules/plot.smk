rule plot_paper:
    """Draw the paper's figures, and the curves for the shapes that it did not show."""
    input:
        recipe=recipe("plot_paper"),
        summary="results/paper/summary.csv",
        example="results/paper/example.json",
    output:
        expand("figures/{name}.pdf", name=PAPER_FIGURES),
        [
            report(
                f"figures/{name}.png",
                caption=f"../report/{name.split('_')[0]}.rst",
                category="The paper",
                labels={"figure": title},
            )
            for name, title in PAPER_FIGURES.items()
        ],
        recipe="results/paper/recipes/plot_paper.json",
    log:
        "logs/plot/paper.log",
    message:
        "Plotting the paper"
    shell:
        '"$PYTHON" -Pm start_job step plot_paper {input.recipe:q} {output.recipe:q}'
        " {input.summary:q} {input.example:q} figures 2> {log:q}"


rule plot_experiment:
    """Draw any other experiment, with the chart that its `figure` key names."""
    input:
        recipe=recipe("plot"),
        summary="results/{experiment}/summary.csv",
        trials="results/{experiment}/trials.csv",
    output:
        pdf="figures/studies/{experiment}.pdf",
        png=report(
            "figures/studies/{experiment}.png",
            caption="../report/study.rst",
            category="Studies",
            labels={"experiment": "{experiment}"},
        ),
        recipe="results/{experiment}/recipes/plot.json",
    log:
        "logs/plot/studies/{experiment}.log",
    message:
        "Plotting {wildcards.experiment}"
    shell:
        '"$PYTHON" -Pm start_job step plot_experiment {input.recipe:q} {output.recipe:q}'
        " {input.summary:q} {input.trials:q} {output.pdf:q} {output.png:q} 2> {log:q}"
