from .terminal_user import user_at


async def test_a_laboratory_check_is_typed_in_and_another_is_guided(van):
    async with user_at(van.data) as user:
        await user.opens("T", "Type in a laboratory check")
        await user.fills("Gases", "0;2;4;6;8;10")
        await user.fills("Readings", "0;2;4;6;8;10")
        await user.submits()
        await user.sees("Laboratory checks", "linearity", "passed")
        await user.opens("L", "Laboratory check")
        await user.fills("Gases", "0;2;4;6;8;10")
        await user.submits()
        await user.sees("Linearity check", "step 1 of 6", "Connect zero gas at the analyzer")
    assert [each["test"] for each in van.ask("lab.show", channel="cld.NOx")["checks"]] == ["linearity"]
