# Prints the median seconds of five reads of a CSV file by data.table, on all cores.
#
# usage: Rscript read.R FILE
data.table::setDTthreads(percent = 100)
cat(median(replicate(5, system.time(data.table::fread(commandArgs(TRUE)[1], showProgress = FALSE))[["elapsed"]])), "\n")
