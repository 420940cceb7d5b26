module Build
include("../deps/core.jl")
end

@testset "the core is checked out at the newest commit that has the installed subtree" begin
    mktempdir() do source
        settings = `-c user.name=test -c user.email=test -c commit.gpgsign=false`
        git(arguments...) = readchomp(`git -C $source $settings $arguments`)
        function commit(core, package)
            write(joinpath(source, "core"), core)
            write(joinpath(mkpath(joinpath(source, "bindings", "julia")), "package"), package)
            git("add", ".")
            git("commit", "--quiet", "--message", core)
            return git("rev-parse", "HEAD:bindings/julia")
        end
        git("init", "--quiet", "--initial-branch=main")
        subtree = commit("first", "old")
        first_commit = git("rev-parse", "HEAD")
        commit("second", "old")
        commit("third", "new")
        checked_out(revision, tree) = mktempdir() do root
            Build.check_out(Dict("repo-url" => source, "repo-rev" => revision, "git-tree-sha1" => tree), root)
            @test readdir(root) == ["bindings", "core"]
            read(joinpath(root, "core"), String)
        end
        @test checked_out("main", subtree) == "second"
        @test checked_out(first_commit, subtree) == "first"
        @test_throws "no commit of main" checked_out("main", "0"^40)
    end
end
