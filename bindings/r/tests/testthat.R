testthat::test_check("postsel")
