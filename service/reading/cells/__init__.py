"""What does one cell or heading say, whatever table it stands in?

vocabulary  the words of case files in several languages, and the tag that gives each word's meaning
headings    a heading as a set of such tags
hashtags    what an HXL tag says of its column
numbers     numbers, and missing, flagged and suppressed cells
dates       days, weeks, months and intervals
kinds       whether a cell is blank, a number, a date or text
keys        integer keys for grouping and comparing rows
"""
