rule plot_paper:
    """Draw the paper's figures, and the curves for the shapes that it did not show."""
    input:
        recipe="results/_store/recipes/paper/plot_paper.json",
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
    log:
        "logs/plot/paper.log",
    conda:
        "../../environment.yml"
    params:
        command=command("plot_paper"),
    message:
        "Plotting the paper"
    shell:
        "{params.command:q} {input.summary:q} {input.example:q} figures 2> {log:q}"


rule plot_experiment:
    """Draw any other experiment, with the script that its `figure` key names."""
    input:
        recipe="results/_store/recipes/{experiment}/plot.json",
        summary="results/{experiment}/summary.csv",
        trials="results/{experiment}/trials.csv",
    output:
        "figures/studies/{experiment}.pdf",
        report(
            "figures/studies/{experiment}.png",
            caption="../report/study.rst",
            category="Studies",
            labels={"experiment": "{experiment}"},
        ),
    log:
        "logs/plot/studies/{experiment}.log",
    conda:
        "../../environment.yml"
    params:
        command=command("plot_experiment"),
    message:
        "Plotting {wildcards.experiment}"
    shell:
        "{params.command:q} {input:q} {output:q} 2> {log:q}"
